"""The validation report."""

from typing import TYPE_CHECKING

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from banksim.reports import style
from banksim.reports.page import Page, Tone
from banksim.reports.units import deviation_scale, title

if TYPE_CHECKING:
    from banksim.experiments.responses import Impulse
    from banksim.experiments.validate import Validation

_TONES: dict[str, Tone] = {"pass": "good", "fail": "bad", "undecided": "unsure"}
_SHARES = dict.fromkeys(["gap", "gap_se", "allowance", "worst_gap", "median_gap"], ".2%") | {
    "tolerance": ".0%"
}


def validation_page(result: "Validation", impulse: "Impulse", settings: str) -> Page:
    page = Page("Validation: the agents against the DSGE model", result.summary, _TONES[result.verdict])
    page.table("worst_gaps", result.worst, "The worst decided gap in each group of variables.", _SHARES)
    page.paragraph(
        "The banking variables carry the evidence: equity, defaults, losses and interbank volume are "
        "summed from firms and banks in one form and integrated in the other. Output, consumption, "
        "inflation and the like share their equations across the two forms, so they agree closely almost "
        "by construction."
    )
    if result.convergence["firms"].nunique() > 1:
        page.heading("The gap as the population grows")
        caption = "Gaps of the responses that the largest population decides, with the same number of pairs."
        page.figure("convergence", convergence_figure(result), caption)
        page.table("convergence", result.convergence, formats=_SHARES)

    page.heading("Impulse responses")
    for shock in impulse.shocks:
        page.heading(shock, level=3)
        caption = f"Responses to {shock} of {impulse.size:g} s.d. Bands are 95% Monte Carlo intervals."
        page.figure(shock, response_figure(result, shock), caption)

    page.heading("Every gap")
    page.table(
        "gaps", result.gaps, "Gaps, errors and allowances are shares of the DSGE response's peak.", _SHARES
    )
    page.heading("Method")
    against = (
        "against no shock, and the difference is compared with the second-order solution"
        if impulse.one_sided
        else "against its opposite, and half the difference is compared with the first-order solution"
    )
    page.bullets(
        [
            f"From one burned-in state and on the same draws, each shock runs {against}.",
            "The gap is the largest distance between the two responses over 20 quarters, over the DSGE's "
            "peak.",
            "A response fails if its gap exceeds the tolerance by more than the allowance for sampling "
            "error, which is set so that noise alone fails at most one whole run in a hundred.",
            "A response whose allowance is over a quarter of its peak is undecided, and never counts as a "
            "pass.",
            "The run passes when nothing fails and every variable is decided for some shock.",
        ]
    )
    options = "".join(f" --shock {shock}" for shock in impulse.shocks) + f" --size {impulse.size:g}"
    page.repeat(f"banksim validate settings.toml{options}{' --one-sided' * impulse.one_sided}", settings)
    return page


@style.house_style()
def response_figure(result: "Validation", shock: str) -> Figure:
    gaps = result.gaps[result.gaps["shock"] == shock]
    responses = result.irfs[result.irfs["shock"] == shock].groupby("variable")
    figure, panels = style.panels(len(gaps), height=1.9)
    for axes, row in zip(panels, gaps.itertuples(), strict=True):
        response = responses.get_group(row.variable)
        scale, unit = deviation_scale(row.variable, result.steady_state)
        quarters, micro, band = (
            response["quarter"],
            scale * response["micro"],
            1.96 * scale * response["micro_se"],
        )
        axes.fill_between(quarters, micro - band, micro + band, color=style.SKY, alpha=0.45, linewidth=0)
        axes.plot(quarters, micro, color=style.BLUE, linewidth=2.2, label="Firms and banks")
        axes.plot(quarters, scale * response["dsge"], "--", color=style.VERMILION, label="DSGE")
        gap = f", gap {row.gap:.1%}" if row.verdict != "undecided" and row.gap >= 0 else ""
        axes.set_title(f"{title(row.variable)}: {row.verdict}{gap}", fontsize=8.5)
        axes.set(ylabel=unit, xticks=range(0, 20, 5))
    for axes in panels[-4:]:
        axes.set_xlabel("quarters after the shock")
    style.shared_legend(figure)
    return figure


@style.house_style()
def convergence_figure(result: "Validation") -> Figure:
    groups = result.convergence.groupby("group", sort=False)
    tolerances = result.worst.set_index("group")["tolerance"]
    figure, panels = style.panels(len(groups), height=2.6)
    for axes, (group, gaps) in zip(panels, groups, strict=True):
        axes.loglog(gaps["firms"], 100 * gaps["worst_gap"], "o-", label="Worst response")
        axes.loglog(gaps["firms"], 100 * gaps["median_gap"], "s-", color=style.GREEN, label="Median response")
        axes.axhline(100 * tolerances[group], color=style.VERMILION, linestyle="--", label="Tolerance")
        axes.set(title=str(group).capitalize(), xlabel="firms", ylabel="gap, % of peak")
        axes.set_xticks(gaps["firms"], [f"{firms:,}" for firms in gaps["firms"]])
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_minor_formatter(NullFormatter())
    style.shared_legend(figure)
    return figure
