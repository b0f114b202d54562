from dataclasses import replace

import numpy as np
import pytest
from symengine import exp, log

from banksim.dsge.model import Equation, Model, at
from banksim.dsge.perturbation import solve_first_order
from banksim.dsge.writer import write_mod
from banksim.errors import SolutionError
from tests.dynare_oracle import needs_dynare, run_dynare

ALPHA, BETA, RHO = 0.36, 0.98, 0.9


def growth_model(scale=1.0):
    """Brock and Mirman's model, in which k = alpha beta y exactly."""
    c, k, y, z, alpha = map(at, ("c", "k", "y", "z", "alpha"))
    equations = (
        Equation(1 / c, at("beta") * alpha * at("y", 1) / k / at("c", 1), "Euler's @{equation}'];"),
        Equation(y, scale ** (1 - ALPHA) * exp(z) * at("k", -1) ** alpha),
        Equation(log(c + k), log(y)),
        Equation(z, at("rho") * at("z", -1) + at("e")),
    )
    parameters = {"alpha": ALPHA, "beta": BETA, "rho": RHO}
    start = {"c": 0.4 * scale, "k": 0.2 * scale, "y": 0.6 * scale}
    return Model("growth", ("c", "k", "y", "z"), ("e",), parameters, equations, np.array([[1e-4]]), start)


def linear_model(**equations):
    rules = tuple(Equation(at(name), right) for name, right in equations.items())
    return Model("linear", tuple(equations), ("e",), {}, rules, np.eye(1))


@pytest.mark.parametrize("scale", [1.0, 1e-5, 1e9])
def test_growth_model_matches_its_closed_form_in_any_unit(scale):
    solution = solve_first_order(growth_model(scale))
    capital = scale * (ALPHA * BETA) ** (1 / (1 - ALPHA))
    assert solution.steady_state[1] == pytest.approx(capital, rel=1e-12)
    assert solution.transition[1] == pytest.approx([0, ALPHA, 0, RHO * capital], rel=1e-10)
    assert solution.irfs(2)[0, :, 1] == pytest.approx(0.01 * capital * np.array([1, ALPHA + RHO]), rel=1e-10)
    assert solution.covariance()[3, 3] == pytest.approx(1e-4 / (1 - RHO**2))


def test_long_leads_and_lags():
    model = linear_model(x=0.5 * at("x", -3) + at("e", -2), y=at("x", 2) + at("e", 1))
    responses = solve_first_order(model).irfs(6)[0]
    assert responses[:, 0] == pytest.approx([0, 0, 1, 0, 0, 0.5])
    assert responses[:, 1] == pytest.approx([1, 0, 0, 0.5, 0, 0])


def test_only_variables_with_a_unit_root_lack_a_variance():
    model = linear_model(x=at("x", -1) + at("e"), growth=at("x") - at("x", -1))
    assert np.diag(solve_first_order(model).covariance()) == pytest.approx([np.nan, 1], nan_ok=True)


@pytest.mark.parametrize(
    ("equations", "message"),
    [
        ({"x": 2 * at("x", 1) + at("e")}, "indeterminacy.* 0 for 1; the largest stable root is 0.5"),
        ({"x": 2 * at("x", -1) + at("e")}, "no stable solution.* 1 for 0; the smallest explosive root is 2"),
        ({"x": 2 * at("x", -1) + at("e"), "y": 2 * at("y", 1)}, "rank condition"),
        (
            {"x": at("y") + at("e"), "y": at("x") - at("e")},
            "do not determine [xy], [xy].*equation 1, equation 2",
        ),
        ({"x": at("x", -1) + 1 + at("e")}, "no steady state.*equation 1 is off by -1"),
        ({"x": at("e"), "y": 0 ** (1 + at("x"))}, "equation 2 has no finite derivative"),
        ({"x": at("e"), "y": at("x") ** 0.5}, "equation 2 has no finite derivative"),
    ],
)
def test_a_model_without_a_unique_solution_says_why(equations, message):
    with pytest.raises(SolutionError, match=message):
        solve_first_order(linear_model(**equations))


@needs_dynare
def test_dynare_solves_the_written_model_alike(tmp_path):
    model = growth_model()
    solution = solve_first_order(model)
    model = replace(model, initial_values=dict(zip(model.variables, solution.steady_state, strict=True)))
    header = "--+ options: nonsense +--\n@#error \"no\"\r@{1/} */ /* \\\\\nerror('no')"
    answer = run_dynare(write_mod(model, header), tmp_path)
    assert answer.parameters == model.parameters
    assert list(answer.steady_state.values()) == pytest.approx(solution.steady_state, rel=1e-12)
    assert np.transpose(list(answer.irfs["e"].values())) == pytest.approx(solution.irfs(20)[0], rel=1e-9)
