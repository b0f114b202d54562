"""Turns the solved aggregate form into what the compiled quarter needs for its two solves."""

from typing import Any

import numpy as np

from banksim.dsge.perturbation import FirstOrder
from banksim.economy.parameters import Parameters
from banksim.economy.symbols import Structure
from banksim.micro import machine_code
from banksim.micro.records import AHEAD, GIVEN, MACRO_SHAPE, NOW, PARAMETER, ROW, Solver


def build_solver(
    solution: FirstOrder, structure: Structure, settings: Parameters
) -> tuple[Solver, np.ndarray, Any]:
    """The solver, the table of numbers at the steady state, and the code that must outlive the solver."""
    model, size = solution.model, len(solution.steady_state)
    # Some parameters appear only in limits, which the smooth model lacks.
    parameters = settings.numbers() | dict(model.parameters)
    compiled = machine_code.compiled_solves(structure, tuple(parameters))
    posting, closing, closing_stand_in = compiled

    at_rest = np.zeros(MACRO_SHAPE)
    at_rest[: GIVEN + 1, :size] = solution.steady_state
    at_rest[PARAMETER:].ravel()[: len(parameters)] = list(parameters.values())
    scales = np.maximum(np.abs(solution.steady_state), 0.1)
    chords = np.zeros((2, ROW, ROW), np.float32)
    for stage, residuals in enumerate((posting, closing_stand_in)):
        inverse = np.linalg.inv(_jacobian(residuals, at_rest, solution.transition, scales))
        # Noise that small would only make denormal numbers, which are slow.
        chords[stage, :size, :size] = np.where(np.abs(inverse) > 1e-9, inverse, 0)

    solver = Solver(
        addresses=np.array([machine_code.address(posting), machine_code.address(closing)], np.uint64),
        chords=chords,
        weights=_widened(1 / scales),
        intercept=solution.steady_state - solution.transition @ solution.steady_state,
        transition=_widened(solution.transition),
        impact=_widened(solution.impact),
        forward=np.array(machine_code.forward_looking(structure), np.uint64),
        shock_sizes=np.sqrt(np.diag(model.shock_covariance)),
        size=size,
    )
    return solver, at_rest, compiled


def _jacobian(residuals: Any, at_rest: np.ndarray, transition: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """By central differences, with expectations moving too. A chord need not be exact."""
    size, changes = len(scales), np.diag(1e-6 * scales)
    moves = np.zeros((size, *MACRO_SHAPE))
    moves[:, NOW, :size], moves[:, AHEAD, :size] = changes, changes @ transition.T
    up, down = (residuals((at_rest + sign * moves).reshape(size, -1)) for sign in (1, -1))
    return (up - down).T / (2 * np.diag(changes))


def _widened(table: np.ndarray) -> np.ndarray:
    """Rows of one fixed length, so that the loops over them unroll."""
    wide = np.zeros((*table.shape[:-1], ROW))
    wide[..., : table.shape[-1]] = table
    return wide
