"""Linear algebra for linear stochastic systems."""

import numpy as np
import scipy.linalg

UNIT_ROOT_MARGIN = 1e-6
"""A root this near to the unit circle counts as on it, as in Dynare."""


def lower_factor(covariance: np.ndarray) -> np.ndarray:
    """The lower Cholesky factor, extended to shocks with no variance of their own."""
    factor = np.zeros(covariance.shape)
    for column in range(len(covariance)):
        rest = covariance[column:, column] - factor[column:, :column] @ factor[column, :column]
        if rest[0] > 1e-14 * covariance[column, column]:
            factor[column:, column] = rest / np.sqrt(rest[0])
    return factor


def stationary_part(transition: np.ndarray, impact: np.ndarray) -> tuple[np.ndarray, ...]:
    """Write a first-order solution as s_t = A s_{t-1} + B e_t and y_t = C s_{t-1} + impact e_t.

    Returns the stable A, B and C, and which variables they describe; the others have a unit root.
    """
    states = np.flatnonzero(transition.any(axis=0))
    if not states.size:
        return np.zeros((0, 0)), impact[:0], transition[:, :0], np.ones(len(transition), bool)
    balanced, (units, _) = scipy.linalg.matrix_balance(
        transition[np.ix_(states, states)], permute=False, separate=True
    )
    triangle, basis, unit_roots = scipy.linalg.schur(
        balanced, sort=lambda real, imaginary: np.hypot(real, imaginary) > 1 - UNIT_ROOT_MARGIN
    )
    loadings = transition[:, states] * units @ basis
    drift = np.abs(loadings[:, :unit_roots]).max(axis=1, initial=0.0)
    stationary = drift <= 1e-9 * np.maximum(np.abs(loadings).max(axis=1), 1e-3)
    shocks = basis[:, unit_roots:].T @ (impact[states] / units[:, None])
    return triangle[unit_roots:, unit_roots:], shocks, loadings[:, unit_roots:], stationary


def lyapunov(transition: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Solve X = transition @ X @ transition' + noise for a stable transition, by doubling."""
    total, power = noise, transition
    for _ in range(64):
        total = total + power @ total @ power.T
        power = power @ power
        if np.abs(power).max(initial=0.0) < 1e-12:
            break
    return (total + total.T) / 2


def stationary_covariance(transition: np.ndarray, impact: np.ndarray) -> np.ndarray:
    """The covariance of y under shocks of unit variance; NaN for variables with a unit root."""
    motion, shocks, loadings, stationary = stationary_part(transition, impact)
    covariance = loadings @ lyapunov(motion, shocks @ shocks.T) @ loadings.T + impact @ impact.T
    return np.where(np.outer(stationary, stationary), covariance, np.nan)
