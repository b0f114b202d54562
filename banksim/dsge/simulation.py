"""Paths of a solution. Above first order they are pruned, so they stay finite.

The state is kept in parts: the first-order path, the second-order effects of that path, and the third-order
effects of both. Each part follows the first-order law of motion, driven by the parts below it.
"""

import numpy as np

from banksim.dsge.higher_order import HigherOrder
from banksim.dsge.linear import lower_factor, lyapunov, stable_states, stationary_part
from banksim.dsge.perturbation import FirstOrder
from banksim.dsge.tensors import Triples

_CHUNK_ENTRIES = 2_000_000


def simulate(solution: FirstOrder | HigherOrder, shocks: np.ndarray) -> np.ndarray:
    """Levels, shaped (path, period, variable), under shocks shaped (path, period, shock).

    Paths start at the stochastic steady state.
    """
    if isinstance(solution, FirstOrder):
        return solution.steady_state + _propagate(solution, shocks @ solution.impact.T)
    first = solution.first
    linear, z = _linear_part(first, shocks)
    start = _at_rest(first, solution.g_ss / 2)[0]
    second = _propagate(first, (_quadratic(solution, z, z) + solution.g_ss) / 2, start)
    if solution.g_zzz is None or solution.g_zss is None:
        return first.steady_state + linear + second
    cross = _quadratic(solution, z, _arguments(first, second, np.zeros_like(shocks), start))
    third = _propagate(first, cross + _cubic(solution.g_zzz, z) / 6 + z @ solution.g_zss.T / 2)
    return first.steady_state + linear + second + third


def stochastic_steady_state(solution: HigherOrder) -> np.ndarray:
    """Where the economy rests if agents fear shocks but none come. NaN for a variable that drifts."""
    deviation, drifts = _at_rest(solution.first, solution.g_ss / 2)
    return np.where(drifts, np.nan, solution.first.steady_state + deviation)


def ergodic_mean(solution: HigherOrder) -> np.ndarray:
    """Exact, and the same at orders 2 and 3. NaN for a variable with a unit root."""
    first = solution.first
    stationary = stationary_part(first.transition, first.impact)[3]
    return np.where(stationary, first.steady_state + _mean_deviation(solution), np.nan)


def impulse_responses(solution: HigherOrder, periods: int) -> np.ndarray:
    """The effect of one standard deviation at the stochastic steady state, by (shock, period, variable)."""
    impulses = _impulses(solution.first, periods)
    paths = simulate(solution, np.concatenate([impulses, np.zeros((1, *impulses.shape[1:]))]))
    return paths[:-1] - paths[-1]


def generalised_responses(solution: HigherOrder, periods: int) -> np.ndarray:
    """The mean effect of one more standard deviation, over all histories and all other shocks.

    This is the limit of Dynare's average over replications, computed exactly.
    """
    responses = impulse_responses(solution, periods)
    if solution.g_zzz is None:  # at order 2, what a shock adds is linear in the others, whose mean is zero
        return responses
    first, states = solution.first, solution.first.rest.system.states
    x, h_z, covariance = slice(len(states)), solution.g_z[states], _argument_covariance(first)
    z = _linear_part(first, _impulses(first, periods))[1]

    shift = (_mean_deviation(solution) - _at_rest(first, solution.g_ss / 2)[0])[states]
    triples, whole = Triples(len(covariance)), slice(None)
    slopes = np.array(
        [np.tensordot(triples.block(row, whole, whole, whole), covariance) for row in solution.g_zzz]
    )
    forcing = z @ (solution.g_zz[:, :, x] @ shift + slopes / 2).T
    # The covariance of the impulse's second-order effect on the states with other shocks' first-order one.
    mixed = np.zeros((len(z), len(states), len(states)))
    for period in range(periods):
        forcing[:, period] += np.tensordot(mixed, solution.g_zz[:, x, x], ([1, 2], [1, 2]))
        fresh = np.tensordot(z[:, period], solution.g_zz[states], (1, 1)) @ covariance @ h_z.T
        mixed = h_z[:, x] @ mixed @ h_z[:, x].T + fresh
    return responses + _propagate(first, forcing)


def _impulses(first: FirstOrder, periods: int) -> np.ndarray:
    factor = lower_factor(first.model.shock_covariance)
    shocks = np.zeros((len(factor), periods, len(factor)))
    shocks[:, :1] = factor.T[:, None]
    return shocks


def _propagate(first: FirstOrder, forcing: np.ndarray, start: np.ndarray | None = None) -> np.ndarray:
    """y_t = transition @ y_{t-1} + forcing_t."""
    states = first.rest.system.states
    motion = first.transition[np.ix_(states, states)].T
    lagged, pushes = np.empty((*forcing.shape[:2], len(states))), forcing[:, :, states]
    state = np.zeros(len(states)) if start is None else start[states]
    for period in range(forcing.shape[1]):
        lagged[:, period] = state
        state = state @ motion + pushes[:, period]
    return lagged @ first.transition[:, states].T + forcing


def _linear_part(first: FirstOrder, shocks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    path = _propagate(first, shocks @ first.impact.T)
    return path, _arguments(first, path, shocks, np.zeros(len(first.transition)))


def _arguments(first: FirstOrder, path: np.ndarray, shocks: np.ndarray, start: np.ndarray) -> np.ndarray:
    """z in each period: the states one period earlier, and the shocks."""
    states = first.rest.system.states
    before = np.broadcast_to(start[states], (len(path), 1, len(states)))
    return np.concatenate([np.concatenate([before, path[:, :, states]], axis=1)[:, :-1], shocks], axis=2)


def _chunks(points: np.ndarray, entries_a_point: int) -> list[np.ndarray]:
    flat = points.reshape(points.shape[0] * points.shape[1], points.shape[2])
    return np.array_split(flat, 1 + len(flat) * entries_a_point // _CHUNK_ENTRIES)


def _quadratic(solution: HigherOrder, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    size, pairs = len(solution.g_zz), left.shape[2] ** 2
    values = [
        (a[:, :, None] * b[:, None]).reshape(len(a), pairs) @ solution.g_zz.reshape(size, pairs).T
        for a, b in zip(_chunks(left, pairs), _chunks(right, pairs), strict=True)
    ]
    return np.concatenate(values).reshape(*left.shape[:2], size)


def _cubic(g_zzz: np.ndarray, z: np.ndarray) -> np.ndarray:
    triples = Triples(z.shape[2])
    values = [(g_zzz @ triples.monomials(chunk.T.copy())).T for chunk in _chunks(z, triples.count)]
    return np.concatenate(values).reshape(*z.shape[:2], len(g_zzz))


def _argument_covariance(first: FirstOrder) -> np.ndarray:
    """The covariance of z at first order, with any unit-root direction held at zero."""
    states, shocks = first.rest.system.states, first.model.shock_covariance
    motion, into, back = stable_states(first.transition[np.ix_(states, states)])
    impact = into @ first.impact[states]
    covariance = np.zeros((len(states) + len(shocks),) * 2)
    covariance[: len(states), : len(states)] = back @ lyapunov(motion, impact @ shocks @ impact.T) @ back.T
    covariance[len(states) :, len(states) :] = shocks
    return covariance


def _mean_deviation(solution: HigherOrder) -> np.ndarray:
    curvature = np.tensordot(solution.g_zz, _argument_covariance(solution.first))
    return _at_rest(solution.first, (curvature + solution.g_ss) / 2)[0]


def _at_rest(first: FirstOrder, forcing: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where a constant forcing leads, with unit-root directions held at zero, and what drifts on."""
    states = first.rest.system.states
    loadings = first.transition[:, states]
    motion, into, back = stable_states(loadings[states])
    deviation = (
        loadings @ back @ np.linalg.solve(np.eye(len(motion)) - motion, into @ forcing[states]) + forcing
    )
    drift = loadings @ deviation[states] + forcing - deviation
    scale = np.abs(loadings) @ np.abs(deviation[states]) + np.abs(forcing)
    return deviation, np.abs(drift) > 1e-8 * scale + 1e-12 * scale.max()
