"""`report`: what a stored run shows, from its file alone and without loading all of it."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import h5py
import pandas as pd
import tomli_w

from banksim.errors import InputError, notice
from banksim.experiments import report_summaries as summaries
from banksim.experiments import statistics
from banksim.experiments.open_run import Run
from banksim.experiments.run_outcomes import OUTCOMES
from banksim.experiments.settings import Settings
from banksim.io.output import make_folder
from banksim.progress import progress_bar

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Report:
    """The result of `banksim.report`. Replications that failed are left out of every table."""

    summary: str
    run: Run
    outcomes: pd.DataFrame
    """A row for each replication, and a column for each outcome."""
    means: pd.DataFrame
    """outcome, unit, mean, mean_se."""
    tail_risk: pd.DataFrame
    """Value at risk and expected shortfall, with their errors, at each level that the run supports."""
    moments: pd.DataFrame
    """moment, variable, micro, micro_se, dsge (on the same shocks) and dsge_long_run, in levels."""
    fans: pd.DataFrame
    """Percentiles of the main variables in each quarter, in levels."""
    distributions: dict[str, pd.DataFrame]
    """Histograms of `default_rate` and, with bank panels, `capital_ratio`."""
    banks: pd.DataFrame | None
    """Each bank's failure probability and capital; None for a run without bank panels."""
    steady_state: pd.Series

    def plot(self) -> "Figure":
        """The fan charts."""
        from banksim.reports.run_figures import fan_figure

        return fan_figure(self.fans, self.steady_state)

    def __repr__(self) -> str:
        return f"<Report: {self.summary}>"

    def _repr_html_(self) -> str:
        from banksim.reports.notebook import summary_html

        return summary_html(self.summary, self.means)


def report(
    run: str | Path | Run = "out/run.h5", *, out: str | Path | None = None, progress: bool = True
) -> Report:
    """Summarise a stored run: fan charts, distributions, tail risk, and moments beside the DSGE's.

    With `out`, also write that HTML file.
    """
    run = run if isinstance(run, Run) else Run(run)
    if run.attributes["kind"] != "run":
        kind = run.attributes["kind"]
        raise InputError(f"{run.path}: `{kind}` wrote this file, with its own report. `report` is for `run`.")
    if out is not None:
        _check_place(Path(out))
    has_panels = run.settings["record"]["bank_panels"]
    with progress_bar("Reading", run.replications * (1 + has_panels), progress) as advance:
        aggregates = summaries.summarise_aggregates(run, advance)
        distributions, banks = {"default_rate": aggregates.default_rates}, None
        if has_panels:
            banks, distributions["capital_ratio"] = summaries.summarise_banks(run, advance)
    mean, error = statistics.mean(aggregates.outcomes)
    units = [unit for unit, _ in OUTCOMES.values()]
    tail_risk = summaries.tail_risk(aggregates.outcomes)
    result = Report(
        summary=_summary(run, aggregates.outcomes, tail_risk),
        run=run,
        outcomes=aggregates.outcomes,
        means=pd.DataFrame({"outcome": list(OUTCOMES), "unit": units, "mean": mean, "mean_se": error}),
        tail_risk=tail_risk,
        moments=aggregates.moments,
        fans=summaries.fans(run),
        distributions=distributions,
        banks=banks,
        steady_state=summaries.steady_state(run),
    )
    if run.failed:
        notice(f"{run.failed:,} of {run.replications:,} replications failed and are left out of the report.")
    if out is not None:
        from banksim.reports.run import run_page

        meanings = {name: meaning for name, (_, meaning) in OUTCOMES.items()}
        run_page(result, meanings, summaries.FAN_REPLICATIONS, _settings_text(run)).save(out)
    return result


def _check_place(out: Path) -> None:
    if out.suffix.lower() in (".h5", ".hdf5") or (out.is_file() and h5py.is_hdf5(out)):
        raise InputError(f"{out}: the report is an HTML file, and would replace a run here. Name it .html.")
    make_folder(out.parent)


def _summary(run: Run, outcomes: pd.DataFrame, tail_risk: pd.DataFrame) -> str:
    failures = statistics.mean(outcomes["bank_failures"] > 0)
    fall = statistics.mean(outcomes["worst_output_fall"])
    text = (
        f"{run.summary} A bank fails in {100 * failures.value:.3g}% of the "
        f"{'rest' if run.failed else 'replications'}. At its lowest, output is on average "
        f"{abs(fall.value):.1f}% {'below' if fall.value >= 0 else 'above'} its steady state"
    )
    for row in tail_risk[tail_risk["outcome"] == "worst_output_fall"].tail(1).itertuples():
        text += (
            f", and {row.expected_shortfall:.1f}% (± {row.expected_shortfall_se:.1f}) in the worst "
            f"{100 * (1 - row.level):.3g}% of replications"
        )
    return f"{text}."


def _settings_text(run: Run) -> str:
    """From the stored values, unchecked: a later version may have other limits than the file's had."""
    defaults, always = Settings().model_dump(), ("seed", "firms", "banks")
    values = run.settings | {"replications": run.replications}
    return tomli_w.dumps({n: v for n, v in values.items() if v != defaults.get(n) or n in always})
