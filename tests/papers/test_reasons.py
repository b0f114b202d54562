"""What the reports and docs say would happen under another value or another reading of a paper."""

import numpy as np
import pytest

import banksim


def peak(solution, shock, variable):
    path = solution.irfs[shock][variable]
    return path[path.abs().idxmax()]


def test_abrishami_spending_crowds_out_consumption_without_fiscal_dominance():
    assert peak(banksim.solve("abrishami2020"), "e_spending", "consumption") > 0
    assert peak(banksim.solve("abrishami2020", parameters={"rho_chi_g": 0}), "e_spending", "consumption") < 0


def test_abrishami_oil_has_the_published_signs_without_its_effect_on_dominance(solve_edited):
    solution = solve_edited("abrishami2020", " - rho_oil*e_oil;", ";")
    signs = [np.sign(peak(solution, "e_oil", name)) for name in ("output", "inflation", "default_rate")]
    assert signs == [1, 1, -1]


def test_tavakkolian_printed_loan_rates_would_leave_collateral_slack():
    printed = banksim.solve("tavakkolian2025", order=1, parameters={"r_bh_ss": 0.0932, "r_be_ss": 0.0918})
    assert (printed.steady_state[["s_I", "s_E"]] < 0).all()
    assert (banksim.solve("tavakkolian2025", order=1).steady_state[["s_I", "s_E"]] > 0).all()


def test_tavakkolian_oil_risk_lowers_consumption_once_mean_revenue_is_held(solve_edited):
    solution = solve_edited(
        "tavakkolian2025", "sigma_oil(-1)*e_oil;", "sigma_oil(-1)*e_oil - (sigma_oil(-1)*e_oil)^2/2;"
    )
    assert peak(solution, "e_oil_risk", "consumption") < 0


def test_tavakkolian_risk_responses_scale_with_the_unpublished_volatility_of_volatility():
    ours, doubled = (banksim.solve("tavakkolian2025", parameters={"eta_sigma": eta}) for eta in (0.06, 0.12))
    for shock in ("e_default_risk", "e_oil_risk", "e_capital_risk"):
        expected = 2 * ours.irfs[shock]["output"].to_numpy()
        assert doubled.irfs[shock]["output"].to_numpy() == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("rule", ["fixed", "credit", "growth"])
def test_yazdanpanah_capital_rises_first_if_bankers_deflate_by_future_inflation(rule, solve_edited):
    old, new = "(1+R_d)/(1+pie) + penalty", "(1+R_d)/(1+pie(+1)) + penalty"
    path = solve_edited("yazdanpanah2020", old, new, defines={"capital_rule": rule}).irfs["e_supply"]
    assert path["capital_ratio"][0] > 0 > path["capital_ratio"].min()


def test_dehghandorost_needs_an_anchor_for_money_and_a_small_one_is_enough():
    with pytest.raises(banksim.SolutionError, match="no stable solution"):
        banksim.solve("dehghandorost2021", parameters={"money_anchor": 0})
    least = banksim.solve("dehghandorost2021", parameters={"money_anchor": 1e-4})
    ours = banksim.solve("dehghandorost2021")
    for shock in ("e_technology", "e_policy", "e_oil", "e_spending"):
        assert peak(least, shock, "output") == pytest.approx(peak(ours, shock, "output"), rel=0.01)


def test_dehghandorost_rule_on_the_net_rate_is_indeterminate(solve_edited):
    gross, net = "(1+r_ds)/(1+r_ds_ss) = ((1+r_ds(-1))/(1+r_ds_ss))", "r_ds/r_ds_ss = (r_ds(-1)/r_ds_ss)"
    with pytest.raises(banksim.SolutionError, match="indeterminacy"):
        solve_edited("dehghandorost2021", gross, net)


@pytest.mark.parametrize(("funded", "sign"), [(0, 1), (0.9, 1), (1.5, -1)])
def test_ahmadian_interbank_signs_turn_only_when_the_central_bank_funds_more_than_all(funded, sign):
    ours, other = (
        banksim.solve("ahmadian2016"),
        banksim.solve("ahmadian2016", parameters={"phi_dc_li": funded}),
    )
    for variable in ("output", "investment", "inflation", "consumption", "policy_rate"):
        first, second = (solution.irfs["e_interbank_lending"][variable] for solution in (ours, other))
        assert sign * first.corr(second) > 0.99
