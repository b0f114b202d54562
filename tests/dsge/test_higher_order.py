import itertools
import re

import numpy as np
import pandas as pd
import pytest

import banksim
from banksim.dsge import simulation
from banksim.dsge.higher_order import solve_higher_order
from banksim.dsge.modfile import read_mod
from banksim.dsge.perturbation import solve_first_order
from banksim.dsge.tensors import Triples
from banksim.presets import preset_path
from tests.dynare_oracle import needs_dynare, run_dynare

pytestmark = pytest.mark.filterwarnings("ignore::banksim.BanksimWarning")

GROWTH = preset_path("runs", "models", "growth.mod")

# Leads of two and three inside nonlinear terms, long lags, dated shocks and correlated shocks.
AWKWARD = """
var x w p q; varexo e u; parameters b; b = 0.7;
model;
x = 0.5*x(-1) + 0.2*x(-3)*exp(w(-1)) + e + 0.3*u(-2) + 0.4*e*w;
w = 0.6*w(-1) + u + 0.1*p(-1)*x(-1);
p = b*exp(x(+1))*p(+2)/exp(w(+2)) + exp(x(+3)*w(+1) + w(+2)) - 1 + x*exp(e(+1));
q = 0.5*q(+1) + normcdf(x + w(+1)) + max(p, -1)^2 + steady_state(q)*0.1*x;
end;
initval; q = 1; end;
shocks; var e; stderr 0.1; var u; stderr 0.05; corr e, u = 0.4; end;
steady(tolf=1e-13);
stoch_simul(order=3, pruning, irf=0, nomoments, noprint);
"""


def assert_close(ours, theirs, tolerance=1e-6):
    """Relative to each variable's largest entry, or to a millionth of any variable's."""
    ours, theirs = (np.reshape(values, (len(ours), -1)) for values in (ours, theirs))
    base = np.maximum(np.abs(theirs).max(axis=1, keepdims=True), 1e-6 * np.abs(theirs).max())
    assert np.abs((ours - theirs) / base).max() < tolerance


def assert_same_derivatives(model, answer):
    solution, rule = solve_higher_order(solve_first_order(model), 3), answer.oo["dr"]
    states = list(solution.first.rest.system.states)
    rows = rule["order_var"].astype(int) - 1
    axes = {
        "x": [states.index(row) for row in rows if row in states],
        "u": len(states) + np.arange(len(model.shocks)),
    }
    cubes = Triples(solution.g_z.shape[1]).block(solution.g_zzz, *[slice(None)] * 3)
    for order, derivative in enumerate([solution.g_z, solution.g_zz, cubes], 1):
        for letters in itertools.combinations_with_replacement("xu", order):
            ours = derivative[np.ix_(rows, *(axes[letter] for letter in letters))]
            assert_close(ours, rule["gh" + "".join(letters)])
    assert_close(solution.g_ss[rows], rule["ghs2"])
    assert_close(solution.g_zss[np.ix_(rows, axes["x"])], rule["ghxss"])
    assert_close(solution.g_zss[np.ix_(rows, axes["u"])], rule["ghuss"])


def at_third_order(text):
    return re.sub(r"stoch_simul\(.*", "stoch_simul(order=3, pruning, irf=0, nomoments, noprint);", text)


@needs_dynare
def test_every_derivative_of_the_growth_model_matches_dynare(tmp_path):
    assert_same_derivatives(read_mod(GROWTH), run_dynare(at_third_order(GROWTH.read_text()), tmp_path))


@needs_dynare
def test_every_derivative_of_a_banking_model_matches_dynare(shared, tmp_path):
    path = shared / "design" / "economy.mod"
    answer = run_dynare(at_third_order(path.read_text()), tmp_path, '-Dcapital_rule="growth"')
    assert_same_derivatives(read_mod(path, {"capital_rule": "growth"}), answer)


@needs_dynare
def test_pruned_paths_with_long_leads_match_dynare(mod, tmp_path):
    shocks = np.random.default_rng(1).normal(scale=0.1, size=(12, 2)).round(4)
    matrix = ";".join(f"{e} {u}" for e, u in shocks)
    paths = "".join(
        f"\nstoch_simul(order={order}, pruning, irf=0, nomoments, noprint);\n"
        f"ex = [zeros(400, 2); {matrix}];\n"
        f"extra{{{order - 1}}} = simult_(M_, options_, oo_.dr.ys, oo_.dr, ex, {order});"
        for order in (2, 3)
    )
    answer = run_dynare(AWKWARD.rpartition("stoch_simul")[0] + paths + "\n", tmp_path)
    for order, theirs in zip((2, 3), answer.extra, strict=True):
        solution = banksim.solve(mod(AWKWARD), order=order)
        assert_close(solution.stochastic_steady_state.to_numpy(), theirs[:4, 400], 1e-9)
        ours = solution.simulate(shocks=pd.DataFrame(shocks, columns=["e", "u"]))
        assert_close(ours.to_numpy().T, theirs[:4, 401:], 1e-9)


@needs_dynare
def test_pruned_moments_match_dynare(tmp_path):
    answer = run_dynare(GROWTH.read_text().replace("irf=20", "irf=0, noprint"), tmp_path)
    ours = banksim.solve(GROWTH).moments(periods=200_000).loc[["y", "c", "k", "r"]]
    assert ours["mean"].to_numpy() == pytest.approx(answer.oo["mean"], rel=1e-9)
    # With a persistence near 0.99, a path of this length holds about 1,000 independent values.
    assert ours["sd"].to_numpy() == pytest.approx(np.sqrt(np.diag(answer.oo["var"])), rel=3 / np.sqrt(2000))


def test_lognormal_expectation_matches_its_taylor_series(mod):
    text = """var x y; varexo e; model; x = 0.8*x(-1) + e; y = exp(x(+1)); end;
    shocks; var e = 0.04; end; stoch_simul(order=3, irf=3);"""
    solution = banksim.solve(mod(text))
    ahead = 0.2 * 0.8 ** np.arange(1, 4)
    assert solution.risk_correction["y"] == pytest.approx(0.02)
    assert solution.stochastic_steady_state["y"] == pytest.approx(1.02)
    assert solution.irfs["e"]["y"].to_numpy() == pytest.approx(ahead * 1.02 + ahead**2 / 2 + ahead**3 / 6)


def test_generalised_responses_are_the_mean_over_histories(mod):
    first = solve_first_order(read_mod(mod(AWKWARD)))
    solution, factor = solve_higher_order(first, 3), np.linalg.cholesky(first.model.shock_covariance)
    draws = np.random.default_rng(0).standard_normal((5000, 40, 2)) @ factor.T
    shocked = draws.copy()
    shocked[:, -6] += factor[:, 0]
    effects = (simulation.simulate(solution, shocked) - simulation.simulate(solution, draws))[:, -6:, :4]
    effects = (
        effects
        + (simulation.simulate(solution, shocked - 2 * draws) - simulation.simulate(solution, -draws))[
            :, -6:, :4
        ]
    ) / 2
    error = effects.std(axis=0) / np.sqrt(len(effects)) + 1e-12
    assert (
        np.abs((simulation.generalised_responses(solution, 6)[0, :, :4] - effects.mean(axis=0)) / error).max()
        < 4
    )
    assert (
        np.abs((simulation.impulse_responses(solution, 6)[0, :, :4] - effects.mean(axis=0)) / error).max()
        > 20
    )


def test_a_drifting_variable_has_no_stochastic_steady_state(mod):
    text = """var x growth level; varexo e;
    model; x = 0.5*x(-1) + e; growth = exp(x(+1)) - 1; level = level(-1) + growth; end;
    shocks; var e = 0.04; end; stoch_simul(order=3);"""
    with pytest.warns(banksim.BanksimWarning, match="no stochastic steady state: level"):
        solution = banksim.solve(mod(text))
    assert solution.to_dict()["stochastic_steady_state"] == pytest.approx(
        {"x": 0, "growth": 0.02, "level": None}
    )
    assert solution.irfs["e"]["level"].to_numpy() == pytest.approx(solution.irfs["e"]["growth"].cumsum())


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize(
    ("declared", "equation"),
    [
        ("varexo e;", "y = exp(e)"),
        ("varexo e;", "y = 0.5*y(+1)^0.5 + 0.5 + e"),
        ("", "y = y(-1)^0.5"),
        ("", "y = 1"),
    ],
)
def test_models_without_states_leads_or_shocks(mod, order, declared, equation):
    shocks = "shocks; var e = 1e-8; end;" if declared else ""
    solution = banksim.solve(
        mod(f"var y; {declared} model; {equation}; end; initval; y=1; end; {shocks}"), order=order
    )
    assert solution.moments(periods=100)["mean"]["y"] == pytest.approx(1)
    assert solution.generalised_irfs().sum().sum() == pytest.approx(1e-4 if declared else 0, rel=1e-3)
    assert solution.to_dict()["steady_state"] == {"y": 1}
