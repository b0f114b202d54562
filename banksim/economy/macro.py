"""The equations that have no agents behind them, and so are the same in both forms.

Equation numbers are those of Abrishami et al. (2020).
"""

from symengine import exp, log

from banksim.economy.branching import clip
from banksim.economy.symbols import Block, Structure, ahead, last, now, p, shock

_discount = p.discount_factor * ahead.marginal_utility / now.marginal_utility
_investment_growth = exp(now.investment_shift) * now.investment / last.investment
_price_growth = now.inflation / p.inflation_target
_wage_growth = now.wage_inflation / p.inflation_target
_price_cost = p.price_adjustment_cost / 2 * (_price_growth - 1) ** 2 * now.output
_wear, _wear_ahead = (
    p.wear_slope * ((rate - 1) + p.utilisation_cost / 2 * (rate - 1) ** 2)
    for rate in (now.utilisation, ahead.utilisation)
)
# Firms pay for their inputs a quarter ahead, on credit; what they cannot finance stands idle.
_working_capital = last.credit_access * last.capital


def households() -> Block:
    """Consumption with habit (3, 5), and unions that set wages at a Rotemberg cost (9, 10)."""
    wage_growth_ahead = ahead.wage_inflation / p.inflation_target
    elasticity, cost = p.labour_substitution, p.wage_adjustment_cost
    return {
        "marginal_utility": (
            now.marginal_utility,
            exp(now.preference) * (now.consumption - p.habit * last.consumption) ** -p.risk_aversion,
        ),
        "consumption": (1, _discount * now.deposit_rate / ahead.inflation),
        "wage_inflation": (
            cost * (_wage_growth - 1) * _wage_growth,
            cost * _discount * (wage_growth_ahead - 1) * wage_growth_ahead * ahead.wage / now.wage
            + (1 - elasticity) * _discount * now.hours / ahead.inflation
            + elasticity
            * p.labour_weight
            * now.hours ** (1 + p.labour_curvature)
            / (now.marginal_utility * now.wage),
        ),
        "wage": (now.wage, last.wage * now.wage_inflation / now.inflation),
    }


def capital_producers() -> Block:
    """Accumulation (12), the price of capital (13) and investment at a cost of adjustment (14)."""
    growth, cost = _investment_growth, p.investment_adjustment_cost
    growth_ahead = exp(ahead.investment_shift) * ahead.investment / now.investment
    return {
        "capital": (
            now.capital,
            (1 - p.depreciation) * last.capital
            - _wear * _working_capital
            + now.investment
            + now.unplanned_investment,
        ),
        "capital_price": (
            now.capital_price,
            _discount * (now.rental_rate / ahead.inflation + (1 - p.depreciation) * ahead.capital_price),
        ),
        "investment": (
            now.capital_price,
            1
            + cost * (growth - 1) * growth
            + cost / 2 * (growth - 1) ** 2
            - _discount * cost * (growth_ahead - 1) * growth_ahead * ahead.investment / now.investment,
        ),
    }


def production_plans() -> Block:
    """What firms choose before their draw: inputs (18-23), utilisation, and prices (25)."""
    alpha, cost = p.capital_share, p.price_adjustment_cost
    real_rate_due = ahead.loan_rate_paid / ahead.inflation
    revenue_ahead = ahead.marginal_cost * ahead.output / now.credit_access
    price_growth_ahead = ahead.inflation / p.inflation_target
    return {
        "capacity": (
            now.capacity,
            exp(now.technology)
            * last.credit_access
            * (now.utilisation * last.capital) ** alpha
            * last.hours ** (1 - alpha),
        ),
        "loans": (now.loans, now.credit_access * (now.rental_rate * now.capital + now.wage * now.hours)),
        "rental_rate": (
            _discount * now.rental_rate * real_rate_due,
            _discount * (alpha * revenue_ahead / now.capital - ahead.capital_price * _wear_ahead),
        ),
        "hours": (_discount * now.wage * real_rate_due, _discount * (1 - alpha) * revenue_ahead / now.hours),
        "utilisation": (
            alpha * now.marginal_cost * now.output / now.utilisation,
            now.capital_price
            * p.wear_slope
            * (1 + p.utilisation_cost * (now.utilisation - 1))
            * _working_capital,
        ),
        "marginal_cost": (
            cost * (_price_growth - 1) * _price_growth,
            cost * _discount * (price_growth_ahead - 1) * price_growth_ahead * ahead.output / now.output
            + 1
            - p.goods_substitution
            + p.goods_substitution * now.marginal_cost,
        ),
        "overheads": (now.overheads, _price_cost + now.capital_price * _wear * _working_capital),
    }


def goods_market() -> Block:
    """Spending (49) and market clearing (53). Only the micro form has output that nobody planned for."""
    return {
        "government_spending": (
            now.government_spending,
            p.steady_spending * exp(now.spending_shift + p.oil_to_spending * now.oil),
        ),
        "inflation": (
            now.output + now.imports,
            now.consumption
            + now.investment
            + now.unplanned_investment
            + now.government_spending
            + p.investment_adjustment_cost / 2 * (_investment_growth - 1) ** 2 * now.investment
            + _price_cost
            + p.wage_adjustment_cost / 2 * (_wage_growth - 1) ** 2 * now.wage
            + now.capital_cost,
        ),
        "unplanned_investment": (now.unplanned_investment, 0),
        # Other firms cannot make up for all that rationed firms fail to produce.
        "imports": (now.imports, p.unmet_demand_share * (1 / last.credit_access - 1) * now.output),
    }


def regulation(structure: Structure) -> Block:
    """The capital requirement (Yazdanpanah et al. 2020, eqs. 26-27) and reserves (Ahmadian 2016)."""
    requirement = p.capital_target
    if structure.capital_rule != "fixed":
        cycle = {
            "credit": log(now.loans / now.output / p.steady_credit_ratio),
            "growth": log(now.output / last.output),
        }[structure.capital_rule]
        requirement = p.requirement_smoothing * last.capital_requirement + (1 - p.requirement_smoothing) * (
            p.capital_target + p.requirement_response * cycle
        )
        # Unbounded, a credit crunch would lower the requirement under the minimum that causes the crunch.
        requirement = clip(requirement, p.capital_target - p.releasable_buffer, 1)
    return {
        "capital_requirement": (now.capital_requirement, requirement),
        "reserve_ratio": (
            log(now.reserve_ratio / p.reserve_requirement),
            p.reserve_smoothing * log(last.reserve_ratio / p.reserve_requirement)
            + p.reserve_inflation_response * log(_price_growth),
        ),
    }


def taylor_rule() -> Block:
    """Tavakkolian and Esfandiari (2025), eq. 34."""
    aim = p.policy_inflation_response * log(_price_growth) + p.policy_growth_response * log(
        now.output / last.output
    )
    return {
        "policy_rate": (
            log(now.policy_rate / p.steady_policy_rate),
            p.policy_smoothing * log(last.policy_rate / p.steady_policy_rate)
            + (1 - p.policy_smoothing) * aim
            + shock.e_policy,
        )
    }


def money_growth_rule() -> Block:
    """Money demand (4), the central bank's balance sheet (38-41) and fiscal dominance (56)."""
    oil_inflow = p.foreign_reserve_share * (1 - 1 / p.inflation_target) * exp(now.oil)
    return {
        "policy_rate": (
            p.money_weight * now.base_money**-p.money_curvature / now.marginal_utility,
            1 - 1 / now.deposit_rate,
        ),
        "base_money": (now.base_money, now.domestic_credit + now.foreign_reserves),
        "domestic_credit": (now.domestic_credit, last.domestic_credit * now.money_growth / now.inflation),
        "foreign_reserves": (now.foreign_reserves, last.foreign_reserves / now.inflation + oil_inflow),
        "money_growth": (
            log(now.money_growth / p.inflation_target),
            p.money_growth_smoothing * log(last.money_growth / p.inflation_target)
            + (1 - p.money_growth_smoothing) * p.dominance_response * now.fiscal_dominance
            - shock.e_policy,
        ),
        "fiscal_dominance": (
            now.fiscal_dominance,
            p.rho_dominance * last.fiscal_dominance
            + (1 - p.rho_dominance)
            * p.spending_to_dominance
            * log(now.government_spending / p.steady_spending)
            - p.oil_to_dominance * shock.e_oil,
        ),
    }


def exogenous_processes() -> Block:
    """AR(1) processes (55); oil also moves productivity (57)."""
    innovations = {
        "technology": (p.rho_technology, shock.e_technology + p.oil_to_technology * shock.e_oil),
        "preference": (p.rho_preference, shock.e_preference),
        "investment_shift": (p.rho_investment, shock.e_investment),
        "spending_shift": (p.rho_spending, shock.e_spending),
        "oil": (p.rho_oil, shock.e_oil),
        "npl_shift": (p.rho_npl, shock.e_npl),
        "interbank_default_shift": (p.rho_interbank_default, shock.e_interbank_default),
        "funding_shift": (p.rho_funding, shock.e_funding),
    }
    return {
        name: (getattr(now, name), rho * getattr(last, name) + innovation)
        for name, (rho, innovation) in innovations.items()
    }
