"""The report of a sweep."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from banksim.reports import style
from banksim.reports.page import Page
from banksim.reports.sweep_labels import cell_names

if TYPE_CHECKING:
    from banksim.experiments.sweep import Sweep

Outcomes = Mapping[str, tuple[str, str]]

MAIN_OUTCOMES = (
    *("mean_output", "output_volatility", "loan_volatility"),
    *("worst_output_fall", "mean_capital_ratio", "bank_failures"),
)
_MOST_NAMED, _COLUMNS = 40, 3


def sweep_page(result: "Sweep", outcomes: Outcomes, settings: str) -> Page:
    table, grid = result.table, list(result.grid)
    page = Page(
        f"Sweep over {', '.join(grid)}", result.summary, "unsure" if table["failed"].any() else "neutral"
    )
    if table["failed"].any():
        caption = "Failed replications are left out, so these cells' risks are understated."
        page.table(
            "failures", table.loc[table["failed"] > 0, [*grid, "failed", "cause"]], caption, max_rows=20
        )
    page.heading("Differences from the first cell")
    caption = f"The first cell is {cell_names(table, result.grid)[0]}. Bars are 95% Monte Carlo intervals."
    page.figure(
        "differences", difference_figure(result, {name: outcomes[name] for name in MAIN_OUTCOMES}), caption
    )

    page.heading("Every outcome")
    for name, (unit, meaning) in outcomes.items():
        columns = {
            name: "mean",
            f"{name}_se": "se",
            f"{name}_diff": "difference",
            f"{name}_diff_se": "difference_se",
        }
        page.heading(f"{meaning} ({unit})", level=3)
        formats = {"se": ".2g", "difference": "+.3g", "difference_se": ".2g"}
        page.table(
            name, table[[*grid, *columns]].rename(columns=columns), formats=formats, max_rows=_MOST_NAMED
        )
    page.heading("Method")
    page.bullets(
        [
            "A replication draws the same aggregate shocks, productivities and deposits in every cell, as "
            "far as the cells share their seed, firms and banks.",
            "A difference is taken replication by replication. What the draws do to both cells cancels, so "
            "its error is usually far below that of either mean.",
            "Each ± and each column that ends in se is one Monte Carlo standard error. The best of many "
            "cells owes part of its lead to chance.",
            "Falls and volatilities are measured against each cell's own steady state.",
        ]
    )
    page.repeat("banksim sweep settings.toml", settings)
    return page


@style.house_style()
def difference_figure(result: "Sweep", outcomes: Outcomes) -> Figure:
    table, rows = result.table, np.arange(len(result.table))
    named = len(table) <= _MOST_NAMED
    figure, panels = style.panels(len(outcomes), _COLUMNS, 1.0 + 0.19 * min(len(table), _MOST_NAMED))
    for index, (axes, (name, (unit, meaning))) in enumerate(zip(panels, outcomes.items(), strict=True)):
        errors = 1.96 * table[f"{name}_diff_se"].fillna(0)
        axes.errorbar(table[f"{name}_diff"], rows, xerr=errors, fmt="o", markersize=4 if named else 2)
        axes.axvline(0, color=style.VERMILION, linestyle="--", linewidth=1)
        axes.set(title=meaning, xlabel=f"difference, {unit}", ylim=(len(rows) - 0.4, -0.6))
        axes.xaxis.set_major_locator(MaxNLocator(5))
        if named:
            axes.set_yticks(rows, cell_names(table, result.grid, bare=True))
        if index % _COLUMNS:
            axes.tick_params(labelleft=False)
        else:
            axes.set_ylabel(", ".join(result.grid) if named else "row of sweep.csv")
    return figure
