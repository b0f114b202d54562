"""The corrected first-order conditions, against numerical derivatives of the papers' own objectives.

Along a first-order response, no agent can gain by changing one choice in one period.
"""

from types import SimpleNamespace

import numpy as np
import pytest

import banksim

WHEN = 2
SIZE = 1e-5


def gain_from_deviating(solution, shock, objective, choice):
    """How the objective's slope in `choice` at WHEN changes along a response, over how the choice moves."""
    response = solution.irfs[shock] / abs(solution.irfs[shock][choice]).max() * solution.steady_state[choice]
    parameters = SimpleNamespace(**solution.parameters)

    def slope(size):
        path = SimpleNamespace(
            **{k: v.to_numpy() for k, v in (solution.steady_state + size * response).items()}
        )
        own = getattr(path, choice).astype(complex)
        own[WHEN] += 1e-30j  # a complex step gives the exact derivative
        return objective(path, own, parameters).imag / 1e-30

    assert slope(0) == pytest.approx(0, abs=1e-10)
    return (slope(SIZE) - slope(-SIZE)) / (2 * SIZE)


def value(flows, marginal_utility, beta):
    """The flows start in period 1."""
    return (beta ** np.arange(len(flows)) * marginal_utility[1:] * flows).sum()


def union(x, wage, p):  # abrishami2020 (7) and (8)
    hours = (wage / x.w) ** -x.phi * x.N
    rise = wage[1:] / wage[:-1] * x.Pi[1:] / p.Pibar
    pay = wage[:-1] * hours[:-1] / x.Pi[1:] - p.vartheta / 2 * (rise - 1) ** 2 * x.w[1:]
    return value(pay - p.xi_N * hours[1:] ** (1 + p.eta) / (1 + p.eta) / x.lam[1:], x.lam, p.beta)


def capital_producer(x, investment, p):  # abrishami2020 (11) and (12)
    cost = p.kappa / 2 * (x.Zi[1:] * investment[1:] / investment[:-1] - 1) ** 2
    return value((x.q[1:] - 1 - cost) * investment[1:], x.lam, p.beta)


def lender(x, loans, p):  # abrishami2020 (30) and (31)
    return ((x.RL - x.premium - x.R) * loans - p.zeta / 2 * (x.EQ / loans - p.nu) ** 2 * x.EQ)[WHEN]


def borrowing_bank(x, p, debt, unpaid):  # tavakkolian2025 (13) to (17)
    loans = debt + x.K_b + x.eps_kb
    margin = x.R_b * loans - x.r_ib * debt + (1 + x.r_ib) * unpaid * debt
    margin -= p.kappa_kb / 2 * (x.K_b / loans - p.nu_b) ** 2 * x.K_b
    return value(margin[1:] - p.chi_db / 2 * (debt[:-1] * unpaid[:-1] / x.pie[1:]) ** 2, x.lam_I, p.beta_I)


def retail_branch(x, rate, p):  # tavakkolian2025 (21) to (23)
    margin = (rate - x.R_b) * (rate / x.r_be) ** -x.eps_be * x.b_E
    cost = p.kappa_be / 2 * (rate[1:] / rate[:-1] - 1) ** 2 * (x.r_be * x.b_E)[1:]
    return value(margin[1:] - cost, x.lam_I, p.beta_I)


def shareholder(x, p, loans, capital):  # yazdanpanah2020 (21) and (22)
    t, penalty = WHEN, p.v * np.exp(x.Cap - capital / loans) * loans
    receipts = (1 + x.R_l[t]) * (1 - p.s * x.Z[t + 1]) * loans[t] - (1 + x.R_d[t]) * (loans - capital)[t]
    discount = p.impatience * p.beta * x.lam[t + 1] / x.lam[t]
    stake = capital[t] * (1 + p.zeta / 2 * np.log(capital[t] / x.j[t - 1]) ** 2)
    return discount * (receipts / (1 + x.pie[t]) - penalty[t]) - stake


def investor(x, investment, p):  # yazdanpanah2020 (2) and (3)
    installed = 1 - p.omega / 2 * (investment[1:] / investment[:-1] - 1) ** 2
    return value((x.q[1:] * installed - 1) * investment[1:], x.lam, p.beta)


def saver(x, capital, p):  # dehghandorost2021 (2) and (3); ahmadian2016 (3) and (4)
    cost = p.phi_k / 2 * (capital[1:] / capital[:-1] - 1) ** 2
    return value((x.r_k[1:] + 1 - p.delta - cost) * capital[:-1] - capital[1:], x.lam, p.beta)


def working_capital_bank(x, loans, p):  # dehghandorost2021 (16) to (18)
    total = loans + x.l_i + x.l_h
    deposits = (total - x.d_ib - x.k_B + x.l_ib) / (1 - x.rr)
    cost = p.kappa_b / 2 * (x.k_B / total - p.car) ** 2 * x.k_B
    return ((1 - p.alpha_b) * (1 + x.r_lf) * loans - (1 + x.r_ds) * deposits - cost)[WHEN]


@pytest.mark.parametrize(
    ("paper", "shock", "choice", "objective"),
    [
        ("abrishami2020", "e_labour_elasticity", "w", union),
        ("abrishami2020", "e_investment", "I", capital_producer),
        ("abrishami2020", "e_bank_capital", "L", lender),
        ("tavakkolian2025", "e_policy", "IB", lambda x, own, p: borrowing_bank(x, p, own, x.delta_d)),
        ("tavakkolian2025", "e_policy", "delta_d", lambda x, own, p: borrowing_bank(x, p, x.IB, own)),
        ("tavakkolian2025", "e_policy", "r_be", retail_branch),
        ("yazdanpanah2020", "e_supply", "l", lambda x, own, p: shareholder(x, p, own, x.j)),
        ("yazdanpanah2020", "e_supply", "j", lambda x, own, p: shareholder(x, p, x.l, own)),
        ("yazdanpanah2020", "e_supply", "I", investor),
        ("dehghandorost2021", "e_technology", "k", saver),
        ("dehghandorost2021", "e_money", "l_f", working_capital_bank),
        ("ahmadian2016", "e_npl", "k", saver),
    ],
)
def test_no_agent_gains_by_deviating(paper, shock, choice, objective):
    gain = gain_from_deviating(banksim.solve(paper, order=1), shock, objective, choice)
    assert gain == pytest.approx(0, abs=1e-5)


def test_a_misprint_would_be_caught(solve_edited):
    printed = solve_edited("yazdanpanah2020", "- omega*(inv-1)*inv)", "- omega*(inv-1)*inv)^2")
    assert abs(gain_from_deviating(printed, "e_supply", investor, "I")) > 1e-2
