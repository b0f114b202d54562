"""Linear algebra for linear stochastic systems."""

import numpy as np
import scipy.linalg

UNIT_ROOT_MARGIN = 1e-6
"""A root this near to the unit circle counts as on it, as in Dynare."""


def lower_factor(covariance: np.ndarray) -> np.ndarray:
    """The lower Cholesky factor, extended to shocks with no variance of their own."""
    variances = covariance.diagonal()
    if np.count_nonzero(covariance) == np.count_nonzero(variances > 0):
        return np.sqrt(covariance)
    factor = np.zeros(covariance.shape)
    for column in range(len(covariance)):
        rest = covariance[column:, column] - factor[column:, :column] @ factor[column, :column]
        if rest[0] > 1e-14 * abs(variances[column]):
            factor[column:, column] = rest / np.sqrt(rest[0])
    return factor


def is_covariance(matrix: np.ndarray) -> bool:
    if not np.isfinite(matrix).all():
        return False
    factor, scale = lower_factor(matrix), np.sqrt(np.abs(matrix.diagonal()))
    return bool(np.all(np.abs(factor @ factor.T - matrix) <= 1e-7 * np.outer(scale, scale)))


def stable_states(motion: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For x_t = motion @ x_{t-1}, the combinations s = into @ x that have no unit root.

    Returns their own law of motion, `into`, and `back`, for which into @ back is the identity.
    """
    if not motion.size:
        return motion, motion, motion
    balanced, _, _, units, _ = scipy.linalg.lapack.dgebal(motion, scale=1)
    triangle, basis, unit_roots = scipy.linalg.schur(
        balanced, sort=lambda real, imaginary: np.hypot(real, imaginary) > 1 - UNIT_ROOT_MARGIN
    )
    stable = basis[:, unit_roots:]
    return triangle[unit_roots:, unit_roots:], stable.T / units, units[:, None] * stable


def stationary_part(transition: np.ndarray, impact: np.ndarray) -> tuple[np.ndarray, ...]:
    """Write a first-order solution as s_t = A s_{t-1} + B e_t and y_t = C s_{t-1} + impact e_t.

    Returns the stable A, B and C, and which variables they describe; the others have a unit root.
    """
    states = np.flatnonzero(transition.any(axis=0))
    motion, into, back = stable_states(transition[np.ix_(states, states)])
    full = transition[:, states]
    stationary = np.ones(len(transition), bool)
    if len(motion) < len(states):
        drift = np.abs(full - full @ back @ into).max(axis=1)
        stationary = drift <= 1e-9 * np.maximum(np.abs(full).max(axis=1), 1e-3)
    return motion, into @ impact[states], full @ back, stationary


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
