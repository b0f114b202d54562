"""The equations that stand for agents: their rules, called on symbols and integrated over the draw."""

from collections.abc import Callable

from symengine import exp

from banksim.dsge.model import Expression
from banksim.economy import banks, firms, interbank
from banksim.economy.branching import UNBOUNDED, clip, where
from banksim.economy.integration import mean_over_draw
from banksim.economy.symbols import Block, Structure, ahead, last, now, p, shock

_debt = now.loan_rate_paid * last.loans / now.inflation


def firms_produce_and_repay() -> Block:
    def mean(rule: Callable[[Expression], Expression]) -> Expression:
        floor, width = p.productivity_floor, 2 * (1 - p.productivity_floor)
        return mean_over_draw(lambda draw: rule(firms.productivity(draw, floor, width)))

    cutoff = now.default_cutoff
    return {
        "default_cutoff": (
            cutoff,
            firms.default_cutoff(_debt, now.overheads, now.capacity, exp(now.npl_shift)),
        ),
        "output": (now.output, mean(lambda omega: firms.output(omega, now.capacity)).expand()),
        "default_rate": (now.default_rate, mean(lambda omega: where(firms.defaults(omega, cutoff), 1, 0))),
        "loan_losses": (
            now.loan_losses,
            mean(lambda omega: firms.loan_loss(omega, cutoff, _debt, now.capacity, p.recovery)),
        ),
    }


def banks_price_loans(structure: Structure) -> Block:
    capital_ratio = now.bank_equity / now.loans
    loss_rate = now.loan_losses * now.inflation / last.loans
    return {
        "expected_loss_rate": (
            now.expected_loss_rate,
            clip(ahead.loan_losses * ahead.inflation / now.loans, 0, 1),
        ),
        "premium": (now.premium, banks.premium(now.expected_loss_rate, p.risk_premium, structure.cu_share)),
        "spread": (
            now.spread,
            banks.spread(capital_ratio, now.capital_requirement, p.capital_adjustment_cost, p.capital_target),
        ),
        "loan_rate": (now.loan_rate, banks.loan_rate(now.funding_rate, now.spread, now.premium)),
        "loan_rate_paid": (
            now.loan_rate_paid,
            banks.rate_paid(last.loan_rate, last.expected_loss_rate, loss_rate, structure.at_share),
        ),
        # Rationing is slack near the steady state. This is how agents expect a cut to fade.
        "credit_access": (1 - now.credit_access, p.credit_cut_persistence * (1 - last.credit_access)),
    }


def banks_settle(structure: Structure) -> Block:
    # Interbank claims net to zero across banks; only the penalty on unpaid debt leaves the system.
    nominal_balance = (
        banks.liquid_assets_due(last.reserve_ratio * last.deposits, last.bonds, last.policy_rate)
        - banks.outside_debt_due(
            last.deposits, last.deposit_rate, last.central_bank_debt, last.central_bank_rate
        )
        - interbank.default_penalty(last.interbank_unpaid, p.interbank_default_cost) * last.interbank_volume
    )
    worth = (
        _debt
        - now.loan_losses
        - now.capital_cost
        + shock.e_bank_capital * last.loans
        + nominal_balance / now.inflation
    )
    capital_cost = banks.capital_cost(
        last.bank_equity, last.loans, last.capital_requirement, p.capital_adjustment_cost, p.capital_target
    )
    return {
        "capital_cost": (now.capital_cost, capital_cost / now.inflation),
        "true_equity": (now.true_equity, worth - banks.dividends(worth + now.hidden_losses, p.payout)),
        "hidden_losses": (now.hidden_losses, _hidden_losses(structure)),
        "bank_equity": (now.bank_equity, now.true_equity + now.hidden_losses),
    }


def _hidden_losses(structure: Structure) -> Expression:
    priced_loss = p.risk_premium * last.loans / now.inflation
    if structure.ledger:
        # The ledger's vintages, summarised by one lag that gives the same steady state.
        carried = p.ledger_persistence * last.hidden_losses / now.inflation
        return carried + now.loan_losses + p.ledger_offset * last.loans / now.inflation
    carried = last.hidden_losses / now.inflation if structure.cu_share else 0
    return banks.hidden_losses(carried, now.loan_losses, priced_loss, structure.cu_share)


def banks_fund_themselves() -> Block:
    def mean(rule: Callable[[Expression], Expression]) -> Expression:
        def rule_of_draw(draw: Expression) -> Expression:
            deposits = interbank.deposits(now.deposits, draw, p.deposit_swing)
            return rule(interbank.funding_gap(now.loans, now.true_equity, deposits, now.reserve_ratio))

        return mean_over_draw(rule_of_draw)

    def marginal_rate(gap: Expression) -> Expression:
        return interbank.marginal_funding_rate(
            gap, now.central_bank_rate, now.lending_share, lender_return, now.policy_rate
        )

    lender_return = interbank.lender_return(now.interbank_rate, now.interbank_unpaid)
    return {
        "funding_gap": (
            now.funding_gap,
            now.loans * (p.funding_gap_share + now.funding_shift - p.oil_to_deposits * now.oil),
        ),
        "deposits": (now.funding_gap, mean(lambda gap: gap).expand()),
        "deficits": (now.deficits, mean(interbank.deficit)),
        "surpluses": (now.surpluses, mean(interbank.surplus)),
        "lending_share": (
            now.lending_share,
            interbank.lending_share(
                lender_return, now.policy_rate, p.interbank_lending_share, p.lending_share_cost
            ),
        ),
        "interbank_volume": (now.interbank_volume, volume_traded(now.deficits)),
        "central_bank_debt": (now.central_bank_debt, now.deficits - now.interbank_volume),
        "bonds": (now.bonds, now.surpluses - now.interbank_volume),
        "interbank_unpaid": (
            now.interbank_unpaid,
            interbank.unpaid_share(now.interbank_rate, p.interbank_default_cost, now.interbank_default_shift),
        ),
        "central_bank_rate": (
            now.central_bank_rate,
            now.policy_rate
            + p.central_bank_penalty
            + p.central_bank_slope * (now.central_bank_debt / now.loans - p.steady_central_bank_share),
        ),
        # A borrower is indifferent between other banks and the central bank.
        "interbank_rate": (
            lender_return + interbank.default_penalty(now.interbank_unpaid, p.interbank_default_cost),
            now.central_bank_rate,
        ),
        "funding_rate": (now.funding_rate, mean(marginal_rate)),
        "deposit_rate": (now.deposit_rate, (1 - now.reserve_ratio) * now.funding_rate + now.reserve_ratio),
    }


def volume_traded(demand: Expression) -> Expression:
    """Lenders are the short side of the market, unless few banks may borrow."""
    return clip(now.lending_share * now.surpluses, -UNBOUNDED, demand)
