"""A first-order solution and its observables as a state-space system: the likelihood, and the smoother."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from banksim.dsge.estimation.chandrasekhar import quick_log_likelihood
from banksim.dsge.estimation.kalman import kalman_filter, settled_covariance, smoothing_weights
from banksim.dsge.linear import lower_factor, stable_states
from banksim.dsge.perturbation import FirstOrder
from banksim.errors import SolutionError

WIDE_VARIANCE = 10.0
"""The states' starting variance under Dynare's lik_init=2."""


@dataclass(frozen=True)
class Observable:
    """A weighted sum of one variable, or of its logarithm, over this period and earlier ones."""

    name: str
    variable: str
    weights: tuple[float, ...] = (1.0,)
    logged: bool = False
    centred: bool = False
    """Whether it is measured from its steady state, as data with no mean must be."""


@dataclass(frozen=True)
class Smoothed:
    """Means given all the data. Contributions are by shock, with the starting state's last."""

    shocks: np.ndarray
    to_variables: np.ndarray
    """Shaped (source, period, variable)."""
    to_observables: np.ndarray


class StateSpace:
    """(observables_t - means, states_t) = motion @ states_{t-1} + impact @ e_t + measurement errors.

    The states are the model's, then those earlier values that the observables' weights need.
    """

    def __init__(self, first: FirstOrder, observables: Sequence[Observable], errors: np.ndarray) -> None:
        self.first, self.observables, self.errors = first, observables, errors
        states, count = first.rest.system.states, len(observables)
        self.sources = np.array([first.model.variables.index(entry.variable) for entry in observables])
        rows, lags = np.concatenate([self.sources, states]), sum(len(o.weights) - 1 for o in observables)
        self.motion = np.zeros((len(rows) + lags, len(states) + lags))
        self.impact = np.zeros((len(rows) + lags, first.impact.shape[1]))
        self.motion[: len(rows), : len(states)] = first.transition[rows][:, states]
        self.impact[: len(rows)] = first.impact[rows]
        self.means = first.steady_state[self.sources]
        slot = len(states)
        for row, observable in enumerate(observables):
            if observable.logged or observable.weights != (1.0,):
                self._transform(row, observable, slot)
                slot += len(observable.weights) - 1
            if observable.centred:
                self.means[row] = 0.0
        if not self.motion.size:  # matrix products need at least one state
            self.motion, self.impact = np.zeros((count + 1, 1)), np.pad(self.impact, ((0, 1), (0, 0)))

    def _transform(self, row: int, observable: Observable, slot: int) -> None:
        (now, *earlier), count, level = observable.weights, len(self.observables), self.means[row]
        if observable.logged and not level > 0:
            raise SolutionError(
                f"{self.first.model.place()}: '{observable.variable}' rests at {level:.6g}, so it has no "
                "logarithm. If it is one already, drop 'log' or write 'difference' for 'growth' in its "
                "model steps."
            )
        for matrix in (self.motion, self.impact):
            matrix[row] /= level if observable.logged else 1.0
            if earlier:
                matrix[count + slot] = matrix[row]
            matrix[row] *= now
        self.motion[row, slot : slot + len(earlier)] = earlier
        older = np.arange(slot + 1, slot + len(earlier))
        self.motion[count + older, older - 1] = 1.0
        self.means[row] = sum(observable.weights) * (np.log(level) if observable.logged else level)

    def log_likelihood(
        self, data: np.ndarray, presample: int = 0, wide_start: bool = False, stride: int = 1
    ) -> float:
        """With a `stride`, the caller promises that only the last of every so many periods has data."""
        motion, noise = self.motion, self._noise()
        if wide_start:
            labels = np.concatenate([self.sources, self.first.rest.system.states, -1 - np.arange(len(noise))])
            initial = WIDE_VARIANCE * (labels[: len(noise), None] == labels[: len(noise)])
            initial[: len(self.errors), : len(self.errors)] += self.errors
            return self._filter(motion, noise, initial, data, presample, 1)[0]
        initial = self._stationary_joint(noise)
        count, each_period = len(self.observables), noise
        for _ in range(stride - 1):
            noise = noise + motion @ each_period[count:, count:] @ motion.T
            motion = motion @ self.motion[count:]
        data, presample = data[stride - 1 :: stride], presample // stride
        value = quick_log_likelihood(motion, initial, np.ascontiguousarray(data - self.means), presample)
        return self._filter(motion, noise, initial, data, presample, 1)[0] if math.isnan(value) else value

    def standard_deviations(self) -> np.ndarray:
        """The observables' unconditional ones."""
        return np.sqrt(self._stationary_joint(self._noise()).diagonal()[: len(self.observables)])

    def smooth(self, data: np.ndarray, wide_start: bool = False) -> Smoothed:
        first, count, noise = self.first, len(self.observables), self._noise()
        start = WIDE_VARIANCE * np.eye(self.motion.shape[1]) if wide_start else self._state_covariance(noise)
        _, gains, surprises = self._filter(
            self.motion, noise, self.motion @ start @ self.motion.T + noise, data, 0, len(data)
        )
        weights = smoothing_weights(self.motion, np.ascontiguousarray(data), gains, surprises)
        shocks = weights @ self.impact @ first.model.shock_covariance

        states, sources = first.rest.system.states, shocks.shape[1] + 1
        state = np.zeros((sources, self.motion.shape[1]))
        state[-1] = start @ self.motion.T @ weights[0]
        variables = np.empty((sources, len(data), len(first.transition)))
        observables = np.empty((sources, len(data), count))
        for period, values in enumerate(shocks):
            pushes = np.eye(sources, sources - 1) * values
            variables[:, period] = (
                state[:, : len(states)] @ first.transition[:, states].T + pushes @ first.impact.T
            )
            observables[:, period], state = np.hsplit(state @ self.motion.T + pushes @ self.impact.T, [count])
        return Smoothed(shocks, variables, observables)

    def _noise(self) -> np.ndarray:
        factor = self.impact @ lower_factor(self.first.model.shock_covariance)
        noise = factor @ factor.T
        noise[: len(self.errors), : len(self.errors)] += self.errors
        return noise

    def _stationary_joint(self, noise: np.ndarray) -> np.ndarray:
        return self.motion @ self._state_covariance(noise) @ self.motion.T + noise

    def _state_covariance(self, noise: np.ndarray) -> np.ndarray:
        count = len(self.observables)
        motion, shocks = self.motion[count:], np.ascontiguousarray(noise[count:, count:])
        covariance, is_stable = settled_covariance(motion, shocks)
        if is_stable:
            return covariance
        # A unit root does no harm if no observable depends on it, as when only inflation is seen of prices.
        stable, into, back = stable_states(motion)
        loadings = self.motion[:count]
        drifts = np.abs(loadings - loadings @ back @ into).max(axis=1) > 1e-8 * np.abs(loadings).max(axis=1)
        if drifts.any():
            raise SolutionError(
                f"{self.first.model.place()}: the observable '{self.observables[drifts.argmax()].name}' "
                "has a unit root, so the filter has no stationary start. Observe its growth rate, or use "
                "lik_init=2."
            )
        if not stable.size:
            return np.zeros_like(motion)
        return back @ settled_covariance(np.ascontiguousarray(stable), into @ shocks @ into.T)[0] @ back.T

    def _filter(
        self,
        motion: np.ndarray,
        noise: np.ndarray,
        initial: np.ndarray,
        data: np.ndarray,
        presample: int,
        kept: int,
    ) -> tuple[float, np.ndarray, np.ndarray]:
        gains, surprises = np.zeros((kept, data.shape[1], len(noise))), np.zeros(data.shape)
        centred = np.ascontiguousarray(data - self.means)
        value, exact = kalman_filter(motion, noise, initial, centred, presample, gains, surprises)
        if exact >= 0:
            raise SolutionError(
                f"{self.first.model.place()}: stochastic singularity: the model predicts the observable "
                f"'{self.observables[exact].name}' without error from the other observations. Drop it, "
                "give it a measurement error, or add a shock."
            )
        return value, gains, surprises
