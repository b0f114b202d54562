"""The first-order solution, by the QZ decomposition.

Follows Villemot (2011), "Solving rational expectations models at first order: what Dynare does".
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from banksim.dsge.linear import lower_factor, stationary_covariance
from banksim.dsge.model import Model
from banksim.dsge.steady_state import SteadyState, find_steady_state
from banksim.dsge.system import System
from banksim.errors import SolutionError


@dataclass(frozen=True)
class FirstOrder:
    """y_t - steady_state = transition @ (y_{t-1} - steady_state) + impact @ e_t.

    Any auxiliary variables, which stand for long leads and lags, come after the model's own.
    In a loglinear model, y and its steady state are logarithms.
    """

    model: Model
    rest: SteadyState
    steady_state: np.ndarray
    transition: np.ndarray
    impact: np.ndarray

    def irfs(self, periods: int) -> np.ndarray:
        """Responses to one standard deviation, shaped (shock, period, variable)."""
        responses = np.empty((len(self.model.shocks), periods, len(self.transition)))
        deviation = (self.impact @ lower_factor(self.model.shock_covariance)).T
        for period in range(periods):
            responses[:, period] = deviation
            deviation = deviation @ self.transition.T
        return responses

    def covariance(self) -> np.ndarray:
        """The unconditional covariance. Rows and columns of variables with a unit root are NaN."""
        return stationary_covariance(self.transition, self.impact @ lower_factor(self.model.shock_covariance))


def solve_first_order(model: Model, *, persistent: bool = True) -> FirstOrder:
    rest = find_steady_state(model, persistent=persistent)
    system = rest.system
    jacobian = system.linearise(rest.point)[1]
    check_derivatives(model, np.flatnonzero(~np.isfinite(jacobian).all(axis=1)))
    jacobian, units = _equilibrate(system, jacobian)

    present = jacobian[:, system.present].copy()
    present[:, system.states] += jacobian[:, system.future] @ _forward_rule(model, system, jacobian)
    factors, pivots, _ = lapack.dgetrf(present)
    if _is_singular(factors, present):
        raise SolutionError(_dependent_equations(model, system, jacobian))
    given = np.hstack([jacobian[:, system.past], jacobian[:, system.surprise]])
    rule = -units[:, None] * lapack.dgetrs(factors, pivots, given)[0] if given.size else given
    transition = np.zeros((system.size, system.size))
    transition[:, system.states] = rule[:, system.past] / units[system.states]
    solution = FirstOrder(model, rest, rest.levels, transition, rule[:, len(system.states) :])
    return _in_logarithms(solution) if model.loglinear else solution


def _in_logarithms(solution: FirstOrder) -> FirstOrder:
    model, units = solution.model, solution.steady_state.copy()
    units[len(model.variables) :] = 1.0
    if units.min() <= 0:
        raise SolutionError(
            f"{model.place()}: loglinear takes the logarithm of every variable, but the steady state of "
            f"'{model.variables[units.argmin()]}' is {units.min():.6g}. Remove the option, or redefine it."
        )
    transition = solution.transition * units / units[:, None]
    return FirstOrder(model, solution.rest, np.log(units), transition, solution.impact / units[:, None])


def check_derivatives(model: Model, undefined_rows: np.ndarray) -> None:
    if undefined_rows.size:
        row = int(undefined_rows[0])
        label = (
            model.equations[row].label(row + 1) if row < len(model.equations) else "a term with a long lead"
        )
        raise SolutionError(
            f"{model.place()}: {label} has no finite derivative at the steady state. "
            "Look for a root, a power or a logarithm of something that rests at zero."
        )


def _equilibrate(system: System, jacobian: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rescale equations and variables by powers of two, which round nothing. Returns the variables' units."""
    sizes = np.abs(jacobian[:, system.present])
    sizes[:, system.states] += np.abs(jacobian[:, system.past])
    sizes[:, system.forward] += np.abs(jacobian[:, system.future])
    weights, units = np.ones(system.size), np.ones(system.size)
    for _ in range(3):
        weights = np.ldexp(1.0, -np.frexp(sizes @ units)[1])
        units = np.ldexp(1.0, -np.frexp(weights @ sizes)[1])
    scaled = jacobian * weights[:, None]
    scaled[:, : system.future.stop] *= np.concatenate([units[system.states], units, units[system.forward]])
    return scaled, units


def _forward_rule(model: Model, system: System, jacobian: np.ndarray) -> np.ndarray:
    """How the forward-looking variables depend on last period's states, on the stable path."""
    states, forward = len(system.states), len(system.forward)
    if states + forward == 0:
        return np.zeros((0, 0))
    now, later = _pencil(system, jacobian)
    upper, lower, _, real, imaginary, scale, _, right, _, failed = lapack.dgges(
        lambda *_: 0, now, later, jobvsl=0
    )
    size = np.hypot(real, imaginary)
    if np.any((size < 1e-11) & (np.abs(scale) < 1e-11)):
        raise SolutionError(_dependent_equations(model, system, jacobian))
    stable = size < model.stable_below * np.abs(scale)
    if not failed and stable.sum() != states:
        with np.errstate(divide="ignore"):
            raise SolutionError(_blanchard_kahn(model, system, np.sort(size / np.abs(scale))))
    if states == 0 or forward == 0:
        return np.zeros((forward, states))
    *_, basis, _, _, _, _, unordered = lapack.dtgsen(stable, upper, lower, right, right, ijob=0, wantq=0)
    if failed or unordered:
        raise SolutionError(
            f"{model.place()}: the QZ decomposition failed. Try rescaling very large variables."
        )
    top = basis[:states, :states].T
    factors, pivots, _ = lapack.dgetrf(top)
    if _is_singular(factors, top):
        raise SolutionError(
            f"{model.place()}: the Blanchard-Kahn rank condition fails: the number of explosive roots is "
            "right, but the forward-looking variables cannot offset them. One block is probably explosive "
            "while another is indeterminate; check the timing of stocks and the shocks' persistence."
        )
    return lapack.dgetrs(factors, pivots, basis[states:, :states].T)[0].T


def _pencil(system: System, jacobian: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pencil now @ x_t = later @ x_{t+1}, for x_t = (states at t-1, forward variables at t)."""
    static, states = len(system.static), len(system.states)
    if static:
        reflectors, factors, _, _ = lapack.dgeqrf(jacobian[:, states + system.static])
        jacobian = lapack.dormqr("L", "T", reflectors, factors, jacobian, 64 * jacobian.shape[1])[0][static:]
    rows, size = len(jacobian), states + len(system.forward)
    now, later = np.zeros((size, size), order="F"), np.zeros((size, size), order="F")
    now[:rows, :states] = -jacobian[:, system.past]
    now[:rows, states:] = -jacobian[:, states + system.forward]
    later[:rows, :states] = jacobian[:, states + system.states]
    later[:rows, states:] = jacobian[:, system.future]
    # A variable that is both a state and forward-looking stands twice, so an identity ties its two copies.
    as_state, as_forward = np.nonzero(system.states[:, None] == system.forward)
    now[:rows, states + as_forward] = 0.0
    now[np.arange(rows, size), states + as_forward] = later[np.arange(rows, size), as_state] = 1.0
    return now, later


def _is_singular(factors: np.ndarray, matrix: np.ndarray) -> bool:
    return not lapack.dgecon(factors, max(np.abs(matrix).sum(axis=0).max(), 1.0))[0] > 1e-14


def _blanchard_kahn(model: Model, system: System, moduli: np.ndarray) -> str:
    explosive, needed = int((moduli >= model.stable_below).sum()), len(system.forward)
    count = (
        f"The Blanchard-Kahn condition needs as many explosive roots as forward-looking variables, "
        f"but there are {explosive} for {needed}"
    )
    if explosive < needed:
        return (
            f"{model.place()}: indeterminacy: the model has many stable solutions. {count}; the largest "
            f"stable root is {moduli[-explosive - 1]:.6g}. Likely causes: a policy rule that answers "
            "inflation less than one for one, or a lead on a variable that should have none."
        )
    return (
        f"{model.place()}: the model has no stable solution. {count}; the smallest explosive root is "
        f"{moduli[-explosive]:.6g}. Likely causes: a shock with persistence above 1, a debt that nothing "
        "stabilises, or a stock dated a period too early or too late."
    )


def _dependent_equations(model: Model, system: System, jacobian: np.ndarray) -> str:
    # A singular model is singular at every growth rate, so any one that is not a root shows the cause.
    combined = jacobian[:, system.present].copy()
    combined[:, system.states] += jacobian[:, system.past] / 1.2345
    combined[:, system.forward] += jacobian[:, system.future] * 1.2345
    left, _, right = np.linalg.svd(combined)
    rows, columns = (
        [
            index
            for index in np.argsort(-np.abs(vector))[:4]
            if abs(vector[index]) > 1e-6 and index < system.declared
        ]
        for vector in (left[:, -1], right[-1])
    )
    repeated = ", ".join(model.equations[row].label(row + 1) for row in sorted(rows))
    return (
        f"{model.place()}: the equations do not determine {', '.join(model.variables[c] for c in columns)}. "
        f"These repeat each other or say nothing: {repeated}. "
        "Replace one of them with the missing condition."
    )
