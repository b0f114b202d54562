"""The report of a map of the gap between the two forms."""

from typing import TYPE_CHECKING

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from banksim.reports import style
from banksim.reports.page import Page
from banksim.reports.units import title

if TYPE_CHECKING:
    from banksim.experiments.gap_map import GapMap

_DRAWN = ("output", "bank_equity", "loan_losses", "interbank_volume")
_PARTS = (
    ("nonlinearity", "Nonlinearity", "s", style.VERMILION),
    ("heterogeneity", "Heterogeneity", "o", style.BLUE),
    ("sampling_noise", "Sampling noise", "x", style.GREY),
)
_SMALLEST_GAP, _SMALLEST_ERROR = 0.1, 0.01
_SHARES = (
    "gap",
    "nonlinearity",
    "heterogeneity",
    "heterogeneity_se",
    "sampling_noise",
    "level_gap",
    "largest_gap",
)
_FORMATS = dict.fromkeys(_SHARES, ".1%") | dict.fromkeys(
    ("forecast_bias", "forecast_error", "largest_forecast_error"), ".2f"
)


def map_page(result: "GapMap", close: float, trusted: float, settings: str) -> Page:
    page = Page("When is the representative model enough?", result.summary)
    caption = (
        f"The DSGE is enough where no gap from nonlinearity or heterogeneity is above {close:.0%}, and "
        "undecided where two standard errors could put it there. Forecasts of output, inflation and loan "
        f"losses are trusted while their extra error is under {trusted:g} of the error that agents expect "
        "from ordinary shocks."
    )
    page.table("verdicts", result.verdicts.rename(columns={"dsge_enough": "DSGE enough"}), caption, _FORMATS)
    for number, (axis, rows) in enumerate(result.table.groupby("axis", sort=False), 1):
        page.heading(str(axis))
        caption = (
            f"Parts of the gap, and forecast errors. Gaps under {_SMALLEST_GAP}% are drawn at that edge."
        )
        page.figure(f"axis_{number}", axis_figure(rows, trusted), caption)
    page.heading("Method")
    page.bullets(
        [
            "One shock runs against no shock, from the same state and on the same draws. Each part of the "
            "gap is a root mean square over 20 quarters, as a share of that of the linear DSGE's response.",
            "Nonlinearity: the nonlinear equations with one firm and one bank, against the linear solution.",
            "Heterogeneity: the mean response of firms and banks, against that nonlinear response. It "
            "includes what only single banks do, such as failing and rationing credit.",
            "Sampling noise: one replication's response, against the mean of all.",
            "The level gap is the distance of the unshocked economy from the DSGE's steady state.",
            "Agents forecast a quarter ahead with the linear solution. The forecast error is what they "
            "miss in the first year beyond the shock itself, over the error that they expect from ordinary "
            "shocks.",
        ]
    )
    page.heading("Every figure")
    page.table("gaps", result.table, formats=_FORMATS, max_rows=250)
    page.repeat("banksim sweep settings.toml", settings)
    return page


@style.house_style()
def axis_figure(rows: pd.DataFrame, trusted: float) -> Figure:
    by_variable, points = rows.groupby("variable"), list(rows["point"].unique())
    figure, panels = style.panels(len(_DRAWN) + 1, columns=5, height=0.22 * len(points) + 0.85)
    for axes, name in zip(panels, _DRAWN, strict=False):
        for part, label, marker, colour in _PARTS:
            gaps = (100 * by_variable.get_group(name)[part]).clip(lower=_SMALLEST_GAP)
            axes.plot(
                gaps, range(len(points)), marker, color=colour, markersize=5, label=label, clip_on=False
            )
        _log_axis(axes, _SMALLEST_GAP, 100 * rows["gap"].max(), title(name), "% of the DSGE response")
    for name, marker, colour in (("output", "^", style.GREEN), ("loan_losses", "v", style.PURPLE)):
        errors = by_variable.get_group(name)["forecast_error"].clip(lower=_SMALLEST_ERROR)
        panels[-1].plot(
            errors, range(len(points)), marker, color=colour, label=f"{title(name)} forecast", clip_on=False
        )
    panels[-1].axvline(trusted, color=style.INK, linestyle=":", linewidth=1)
    _log_axis(
        panels[-1], _SMALLEST_ERROR, rows["forecast_error"].max(), "Forecast error", "over the expected error"
    )
    for axes in panels:
        axes.set(yticks=range(len(points)), ylim=(len(points) - 0.5, -0.5), yticklabels=[])
    panels[0].set_yticklabels(points)
    style.shared_legend(figure)
    return figure


def _log_axis(axes: Axes, low: float, highest: float, heading: str, unit: str) -> None:
    axes.set(xscale="log", xlim=(low, max(1000 * low, 1.3 * highest)), title=heading, xlabel=unit)
    axes.xaxis.set_major_formatter(lambda value, _: f"{value:g}")
    axes.xaxis.set_major_locator(LogLocator(numticks=10))
    axes.minorticks_off()
