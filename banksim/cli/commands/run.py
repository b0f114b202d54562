from pathlib import Path
from typing import Annotated

import typer

import banksim
from banksim.cli import options
from banksim.cli.printing import print_json

Quarters = Annotated[int | None, typer.Option(metavar="N", help="Quarters in each replication.")]
Replications = Annotated[int | None, typer.Option(metavar="N", help="Independent replications.")]


def run(
    config: options.Config = None,
    out: Annotated[Path, typer.Option(metavar="FILE.h5", help="File for the results.")] = Path("out/run.h5"),
    quarters: Quarters = None,
    replications: Replications = None,
    bank_panels: Annotated[
        bool | None,
        typer.Option(help="Store every bank in every quarter, as is the default.", show_default=False),
    ] = None,
    firm_sample: Annotated[int | None, typer.Option(metavar="N", help="Also store this many firms.")] = None,
    network_every: Annotated[
        int | None, typer.Option(metavar="N", help="Also store the interbank network every N quarters.")
    ] = None,
    overwrite: Annotated[
        bool,
        typer.Option("--overwrite", help="Replace what the file holds, unless it is this run, unfinished."),
    ] = False,
    firms: options.Firms = None,
    banks: options.Banks = None,
    bank_file: options.BankFile = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    set_: options.Set = None,
    json: options.Json = False,
) -> None:
    """Simulate under random shocks into an HDF5 file. The same command again resumes it."""
    result = banksim.run(
        config,
        out=out,
        quarters=quarters,
        replications=replications,
        bank_panels=bank_panels,
        firm_sample=firm_sample,
        network_every=network_every,
        overwrite=overwrite,
        firms=firms,
        banks=banks,
        bank_file=bank_file,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        settings=options.assignments(set_),
    )
    if json:
        fields = ("summary", "replications", "quarters", "failed", "failures", "settings")
        print_json({"path": str(out)} | {name: getattr(result, name) for name in fields})
    else:
        print(f"{out}: {result.summary}")
