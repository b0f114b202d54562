"""Solves one quarter's nonlinear equations: chord steps, and damped Newton steps when those are slow.

Expectations are the first-order policy function, applied to this quarter's values.
"""

import math
from typing import Any

import numpy as np

from banksim.compilation import inline_kernel, kernel, vector_kernel
from banksim.micro.lending import banks_quote
from banksim.micro.machine_code import call
from banksim.micro.records import AHEAD, GIVEN, LAST, NOW, ROW, SHOCK, Solver, named

# Not plain integers, for each of which numba would compile the solver anew.
POSTING, CLOSING = np.int64(0), np.int64(1)
NO_SOLUTION = -1

# The root of the summed squares of the last step, each variable over its scale.
TOLERANCE = 1e-11
_MAX_STEPS = 400
_SMALLEST_DAMPING = 1e-3


@kernel
def guess_from_policy(solver: Solver, macro: np.ndarray) -> None:
    _apply_policy(solver, macro[LAST], macro[NOW])
    for shock in range(len(solver.impact)):
        for column in range(ROW):
            macro[NOW, column] += solver.impact[shock, column] * macro[SHOCK, shock]


@kernel
def solve(solver: Solver, stage: np.int64, macro: np.ndarray, banks: np.ndarray, p: Any) -> int:
    """Solve for `macro[NOW]`, starting from it. Returns the number of steps, or NO_SOLUTION."""
    x, inverse = macro[NOW], solver.chords[stage]
    work = np.zeros((4, ROW))
    residual, best, step, next_step = work[0], work[1], work[2], work[3]
    size, damping, fresh = math.inf, 1.0, False
    for steps in range(1, _MAX_STEPS):
        _evaluate(solver, stage, macro, banks, p, residual)
        next_size = _newton_step(inverse, residual, solver.weights, solver.size, next_step)
        if next_size < TOLERANCE:
            return steps
        if next_size < size * (1 - damping / 4) or (
            fresh and damping < _SMALLEST_DAMPING and next_size < math.inf
        ):
            # Progress; or a kink that no short step gets past, and that a new Jacobian beyond it will.
            for i in range(ROW):
                best[i], step[i] = x[i], next_step[i]
            size, damping, fresh = next_size, 1.0, False
        elif size == math.inf:
            # The guess is outside the equations' domain, so fall back towards last quarter.
            for i in range(ROW):
                x[i] = 0.5 * (x[i] + macro[LAST, i])
            continue
        elif fresh:
            damping /= 2
        else:
            for i in range(ROW):
                x[i] = best[i]
            inverse = _inverse_jacobian(solver, stage, macro, banks, p, residual)
            size, fresh = _newton_step(inverse, residual, solver.weights, solver.size, step), True
            if not size < math.inf:
                return NO_SOLUTION
        for i in range(ROW):
            x[i] = best[i] - damping * step[i]
    return NO_SOLUTION


@kernel
def _evaluate(
    solver: Solver, stage: np.int64, macro: np.ndarray, banks: np.ndarray, p: Any, residual: np.ndarray
) -> None:
    _apply_policy(solver, macro[NOW], macro[AHEAD])
    if stage == CLOSING:
        banks_quote(banks, named(macro, NOW), named(macro, GIVEN), p)
    call(solver.addresses[stage, 0], solver.addresses[stage, 1], macro, residual)


@inline_kernel
def _apply_policy(solver: Solver, today: np.ndarray, tomorrow: np.ndarray) -> None:
    for column in range(ROW):
        tomorrow[column] = solver.steady_state[column]
    for row in range(len(solver.states)):
        deviation = today[solver.states[row]] - solver.steady_state[solver.states[row]]
        for column in range(ROW):
            tomorrow[column] += solver.transition[row, column] * deviation


@vector_kernel
def _newton_step(
    inverse: np.ndarray, residual: np.ndarray, weights: np.ndarray, size: int, step: np.ndarray
) -> float:
    for column in range(ROW):
        step[column] = 0.0
    for row in range(size):
        error = residual[row]
        for column in range(ROW):
            step[column] += inverse[row, column] * error
    squares = 0.0
    for column in range(ROW):
        squares += (step[column] * weights[column]) ** 2
    return math.sqrt(squares)


@kernel
def _inverse_jacobian(
    solver: Solver, stage: np.int64, macro: np.ndarray, banks: np.ndarray, p: Any, residual: np.ndarray
) -> np.ndarray:
    """Transposed, by forward differences, and NaN if singular. Leaves the residual at the current point."""
    x, size = macro[NOW], solver.size
    matrix, moved = np.zeros((ROW, ROW)), np.zeros(ROW)
    _evaluate(solver, stage, macro, banks, p, residual)
    for variable in range(size):
        value, change = x[variable], 1e-7 / solver.weights[variable]
        x[variable] = value + change
        _evaluate(solver, stage, macro, banks, p, moved)
        x[variable] = value
        for equation in range(size):
            matrix[variable, equation] = (moved[equation] - residual[equation]) / change
    _invert(matrix, size)
    return matrix


@kernel
def _invert(matrix: np.ndarray, size: int) -> None:
    """Gauss-Jordan in place. LAPACK's bits would depend on its threads, and it raises when singular."""
    swapped_with = np.empty(size, np.int64)
    for k in range(size):
        pivot = k
        for row in range(k + 1, size):
            if abs(matrix[row, k]) > abs(matrix[pivot, k]):
                pivot = row
        swapped_with[k] = pivot
        for column in range(ROW):
            matrix[k, column], matrix[pivot, column] = matrix[pivot, column], matrix[k, column]
        scale = 1 / matrix[k, k]
        matrix[k, k] = 1.0
        for column in range(ROW):
            matrix[k, column] *= scale
        for row in range(size):
            factor = matrix[row, k]
            if row != k and factor != 0:
                matrix[row, k] = 0.0
                for column in range(ROW):
                    matrix[row, column] -= factor * matrix[k, column]
    for k in range(size - 1, -1, -1):
        other = swapped_with[k]
        for row in range(size):
            matrix[row, k], matrix[row, other] = matrix[row, other], matrix[row, k]
