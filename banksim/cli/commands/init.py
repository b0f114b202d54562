from pathlib import Path
from typing import Annotated

import typer

import banksim


def init(folder: Annotated[Path, typer.Argument(help="Where to write them.")] = Path(".")) -> None:
    """Write a commented settings file, and samples of the tables and other files that banksim reads."""
    for path in banksim.init(folder):
        print(f"Wrote {path}")
