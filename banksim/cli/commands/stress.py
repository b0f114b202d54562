from pathlib import Path
from typing import Annotated

import typer

import banksim
from banksim.cli import options
from banksim.cli.printing import print_json

_SCENARIOS = (
    "A TOML file, or oil-collapse, npl-surge, interbank-freeze, deposit-run, largest-bank-fails or "
    "asset-quality-review."
)


def stress(
    scenario: Annotated[str, typer.Argument(help=_SCENARIOS)] = "npl-surge",
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the results.")] = Path("out/stress"),
    quarters: Annotated[int | None, typer.Option(metavar="N", help="Length of the test.")] = None,
    replications: Annotated[int | None, typer.Option(metavar="N", help="Independent replications.")] = None,
    topple: Annotated[
        float, typer.Option(metavar="SHARE", help="Share of all loans that must fail in the reverse test.")
    ] = 0.25,
    ranking: Annotated[bool, typer.Option(help="Rank banks by the damage that their failure does.")] = True,
    reverse: Annotated[bool, typer.Option(help="Run the reverse stress test.")] = True,
    config: Annotated[
        str | None,
        typer.Option(metavar="FILE.toml", help="Settings, such as a calibration, over the scenario's."),
    ] = None,
    firms: options.Firms = None,
    banks: options.Banks = None,
    bank_file: options.BankFile = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    set_: options.Set = None,
    json: options.Json = False,
) -> None:
    """Run a scenario: which banks fail, through which channel, and at what cost."""
    result = banksim.stress(
        scenario,
        out=out,
        quarters=quarters,
        replications=replications,
        topple=topple,
        ranking=ranking,
        reverse=reverse,
        config=config,
        firms=firms,
        banks=banks,
        bank_file=bank_file,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        settings=options.assignments(set_),
    )
    if json:
        fields = (
            "summary",
            "unit",
            "banks",
            "losses",
            "risk",
            "rounds",
            "ranking",
            "critical_multiple",
            "unsolved",
        )
        print_json({name: getattr(result, name) for name in fields})
    else:
        print(f"{result.summary}\nReport: {out / 'report.html'}")
