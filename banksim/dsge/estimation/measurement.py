"""Making raw series and model variables comparable, each by a list of named steps."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from banksim.dsge.estimation.state_space import Observable
from banksim.dsge.filters import hp_cycle, one_sided_hp_cycle
from banksim.errors import InputError, suggestion

DATA_STEPS = ("log", "difference", "growth", "demean", "hp", "hp_one_sided", "percent", "fraction")
MODEL_STEPS = ("log", "difference", "growth", "sum", "mean", "last", "percent")
_CENTRING = {"demean", "hp", "hp_one_sided"}
_MAX_STEPS = 10


def hp_smoothing(periods_per_year: int) -> float:
    """1,600 for quarters, scaled by the fourth power of the frequency: Ravn and Uhlig (2002)."""
    return 1600 * (periods_per_year / 4) ** 4


def transformed(series: pd.Series, steps: Sequence[str], smoothing: float | None, place: str) -> pd.Series:
    for step in _spelt_out(steps, DATA_STEPS, place):
        if step == "log" and (series <= 0).any():
            period = (series <= 0).idxmax()
            raise InputError(
                f"{place}: '{series.name}' is {series[period]:g} in period {period}, which has no logarithm. "
                "Use 'difference' for a series that can be zero or negative, or leave the cell empty."
            )
        if step.startswith("hp"):
            if smoothing is None:
                raise InputError(
                    f"{place}: the data have no dates, so the HP filter needs `smoothing`, such as 1600."
                )
            cycle = (hp_cycle if step == "hp" else one_sided_hp_cycle)(series.to_numpy(), smoothing)
            series = pd.Series(cycle, index=series.index, name=series.name)
        elif step in ("percent", "fraction"):
            series = series * 100 if step == "percent" else series / 100
        else:
            series = (
                np.log(series)
                if step == "log"
                else series.diff()
                if step == "difference"
                else series - series.mean()
            )
    return series


def observable(
    name: str, variable: str, steps: Sequence[str], data_steps: Sequence[str], periods_a_row: int, place: str
) -> Observable:
    """What the model says that a series is, where each row of data spans `periods_a_row` of its periods."""
    steps, weights = _spelt_out(steps, MODEL_STEPS, place), np.ones(1)
    if "log" in steps[1:]:
        raise InputError(
            f"{place}: 'log' or 'growth' must be the first of the model steps, and come only once."
        )
    if periods_a_row > 1 and not {"sum", "mean", "last"} & set(steps):
        raise InputError(
            f"{place}: a row of the data spans {periods_a_row} periods of the model. Say whether '{name}' is "
            'their "sum", "mean" or "last" value, as in model = ["mean"].'
        )
    polynomials = {
        "difference": [1, *[0] * (periods_a_row - 1), -1],
        "sum": np.ones(periods_a_row),
        "mean": np.ones(periods_a_row) / periods_a_row,
        "percent": [100],
    }
    for step in steps:
        weights = np.convolve(weights, np.asarray(polynomials.get(step, [1])))
    return Observable(
        name, variable, tuple(weights.tolist()), "log" in steps, bool(_CENTRING & set(data_steps))
    )


def _spelt_out(steps: Sequence[str], known: Sequence[str], place: str) -> list[str]:
    if len(steps) > _MAX_STEPS:
        raise InputError(f"{place}: there are more than the limit of {_MAX_STEPS} steps.")
    for step in steps:
        if step not in known:
            raise InputError(
                f"{place}: '{step}' is not one of the steps {', '.join(known)}.{suggestion(step, known)}"
            )
    return [part for step in steps for part in (("log", "difference") if step == "growth" else (step,))]
