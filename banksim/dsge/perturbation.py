"""The first-order solution."""

from dataclasses import dataclass

import numpy as np

from banksim.dsge.linear import lower_factor, stationary_covariance
from banksim.dsge.model import Model
from banksim.dsge.qz import stable_rule
from banksim.dsge.steady_state import SteadyState, find_steady_state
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
    rule = stable_rule(model, system, jacobian)
    transition = np.zeros((system.size, system.size))
    transition[:, system.states] = rule[:, system.past]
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
