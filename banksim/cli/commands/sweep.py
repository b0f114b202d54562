from pathlib import Path
from typing import Annotated

import typer

import banksim
from banksim.cli import options
from banksim.cli.commands.run import Quarters, Replications
from banksim.cli.printing import print_json


def sweep(
    config: Annotated[
        str | None,
        typer.Argument(metavar="[FILE.toml]", help="Settings with a [grid], or a shipped sweep's name."),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the report.")] = Path("out/sweep"),
    quarters: Quarters = None,
    replications: Replications = None,
    firms: options.Firms = None,
    banks: options.Banks = None,
    bank_file: options.BankFile = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    set_: options.Set = None,
    json: options.Json = False,
) -> None:
    """Compare policies over a grid of settings, on shared draws."""
    result = banksim.sweep(
        config,
        out=out,
        quarters=quarters,
        replications=replications,
        firms=firms,
        banks=banks,
        bank_file=bank_file,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        settings=options.assignments(set_),
    )
    if json:
        print_json({"summary": result.summary, "table": result.table})
    else:
        print(f"{result.summary}\nReport: {out / 'report.html'}")
