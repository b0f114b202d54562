"""The economy as a DSGE model."""

from functools import lru_cache

import numpy as np

from banksim.dsge.model import Equation, Model, timing
from banksim.dsge.perturbation import FirstOrder, solve_first_order
from banksim.economy.branching import without_limits
from banksim.economy.equations import equations
from banksim.economy.parameters import Parameters
from banksim.economy.steady_state import find_rest
from banksim.economy.symbols import Structure
from banksim.economy.variables import SHOCKS


def structure_of(parameters: Parameters) -> Structure:
    """Banks that `cu_share` and `at_share` leave over follow `loss_regime`."""
    cu_share = 1 - parameters.at_share if parameters.loss_regime == "CU" else parameters.cu_share
    at_share = 1 - parameters.cu_share if parameters.loss_regime == "AT" else parameters.at_share
    # Whole numbers drop out of the equations, which keeps the exported model plain.
    cu_share, at_share = (int(share) if share in (0, 1) else share for share in (cu_share, at_share))
    return Structure(
        cu_share, at_share, parameters.capital_rule, parameters.monetary_rule, parameters.loan_ledger
    )


def aggregate_model(parameters: Parameters, structure: Structure | None = None) -> Model:
    """The model, with its exact steady state as `initial_values`."""
    structure = structure or structure_of(parameters)
    rest = find_rest(parameters, structure)
    smooth, names_used = _smooth_equations(structure)
    values = parameters.numbers() | rest.calibrated
    return Model(
        name="economy",
        variables=tuple(rest.levels),
        shocks=SHOCKS,
        parameters={name: value for name, value in values.items() if name in names_used},
        equations=smooth,
        shock_covariance=np.diag(shock_sizes(parameters) ** 2),
        initial_values=rest.levels,
    )


def aggregate_solution(parameters: Parameters, structure: Structure | None = None) -> FirstOrder:
    return solve_first_order(aggregate_model(parameters, structure))


def shock_sizes(parameters: Parameters) -> np.ndarray:
    return np.array([getattr(parameters, f"sd_{shock.removeprefix('e_')}") for shock in SHOCKS])


@lru_cache(maxsize=32)
def _smooth_equations(structure: Structure) -> tuple[tuple[Equation, ...], frozenset[str]]:
    smooth = tuple(
        Equation(without_limits(left), without_limits(right), name)
        for name, (left, right) in equations(structure).items()
    )
    symbols = set().union(*((equation.left - equation.right).free_symbols for equation in smooth))
    return smooth, frozenset(timing(symbol)[0] for symbol in symbols)
