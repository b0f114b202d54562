"""Second moments, with and without the Hodrick-Prescott filter, and which shocks they come from."""

from collections.abc import Iterator

import numpy as np

from banksim.dsge.filters import hp_cycle
from banksim.dsge.higher_order import HigherOrder
from banksim.dsge.linear import lower_factor, lyapunov, stationary_part
from banksim.dsge.perturbation import FirstOrder
from banksim.dsge.simulation import simulate

_FREQUENCIES = 1024
_BURN_IN = 1000


def autocovariances(first: FirstOrder, hp_filter: float | None = None) -> np.ndarray:
    """E[y_t y_t'] and E[y_t y_{t-1}'], exactly. Without the filter, NaN for variables with a unit root."""
    impact = first.impact @ lower_factor(first.model.shock_covariance)
    if hp_filter:
        total = np.zeros((2, len(impact), len(impact)))
        for frequency, response in _filtered_responses(first, hp_filter):
            spectrum = response @ response.conj().T
            total += spectrum.real, (spectrum * np.exp(1j * frequency)).real
        return total
    motion, shocks, loadings, stationary = stationary_part(first.transition, impact)
    states = lyapunov(motion, shocks @ shocks.T)
    now = loadings @ states @ loadings.T + impact @ impact.T
    lagged = loadings @ (motion @ states @ loadings.T + shocks @ impact.T)
    return np.where(np.outer(stationary, stationary), [now, lagged], np.nan)


def simulated_autocovariances(
    solution: HigherOrder, hp_filter: float | None, periods: int, seed: int
) -> np.ndarray:
    """The same for a pruned solution, from one long path."""
    first = solution.first
    path = simulate(solution, draw_shocks(first, periods + _BURN_IN, seed)[None])[0, _BURN_IN:]
    path = path - path.mean(axis=0)
    if hp_filter:
        path = hp_cycle(path, hp_filter)
    else:
        path[:, ~stationary_part(first.transition, first.impact)[3]] = np.nan
    return np.array([path.T @ path, path[1:].T @ path[:-1]]) / periods


def draw_shocks(first: FirstOrder, periods: int, seed: int) -> np.ndarray:
    factor = lower_factor(first.model.shock_covariance)
    return np.random.default_rng(seed).standard_normal((periods, len(factor))) @ factor.T


def variance_by_shock(
    first: FirstOrder, hp_filter: float | None = None, horizon: int | None = None
) -> np.ndarray:
    """Each variable's variance due to each shock, or that of its forecast error `horizon` periods ahead."""
    if horizon:
        return (first.irfs(horizon) ** 2).sum(axis=1).T
    if hp_filter:
        return np.sum(
            [np.abs(response) ** 2 for _, response in _filtered_responses(first, hp_filter)], axis=0
        )
    impact = first.impact @ lower_factor(first.model.shock_covariance)
    motion, shocks, loadings, stationary = stationary_part(first.transition, impact)
    variances = impact**2
    for index, shock in enumerate(shocks.T):
        variances[:, index] += np.sum(loadings @ lyapunov(motion, np.outer(shock, shock)) * loadings, axis=1)
    return np.where(stationary[:, None], np.maximum(variances, 0.0), np.nan)


def _filtered_responses(first: FirstOrder, smoothing: float) -> Iterator[tuple[float, np.ndarray]]:
    """The filtered frequency response on a midpoint grid, weighted so that squares sum to the integral."""
    states = first.rest.system.states
    impact = first.impact @ lower_factor(first.model.shock_covariance)
    loadings = first.transition[:, states]
    for frequency in np.pi * (np.arange(_FREQUENCIES) + 0.5) / _FREQUENCIES:
        penalty = 4 * smoothing * (1 - np.cos(frequency)) ** 2
        lagged = np.linalg.solve(
            np.exp(1j * frequency) * np.eye(len(states)) - loadings[states], impact[states]
        )
        yield frequency, (impact + loadings @ lagged) * penalty / (1 + penalty) / np.sqrt(_FREQUENCIES)
