"""Hodrick-Prescott filters. Both take NaN as a missing value, and leave it missing."""

import numpy as np
from scipy.linalg import solveh_banded


def hp_cycle(values: np.ndarray, smoothing: float) -> np.ndarray:
    """The deviation from the two-sided trend, for one series or for series in columns."""
    if values.ndim == 2:
        return np.column_stack([hp_cycle(column, smoothing) for column in values.T])
    seen = np.isfinite(values)
    if seen.sum() < 3:
        return np.where(seen, 0.0, np.nan)
    # The normal equations (seen + smoothing D'D) trend = seen values, where D takes second differences.
    bands, rows = np.zeros((3, len(values))), np.ones(len(values) - 2)
    bands[0] = seen + smoothing * np.convolve(rows, [1, 4, 1])
    bands[1, :-1] = smoothing * np.convolve(rows, [-2, -2])
    bands[2, :-2] = smoothing
    centred = values - values[seen].mean()
    return centred - solveh_banded(bands, np.where(seen, centred, 0.0), lower=True)


def one_sided_hp_cycle(values: np.ndarray, smoothing: float) -> np.ndarray:
    """Each period's deviation from the trend fitted to the data up to it, so that it uses no later data."""
    return np.array([hp_cycle(values[: end + 1], smoothing)[-1] for end in range(len(values))])
