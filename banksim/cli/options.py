"""The options that the commands on the economy share."""

from pathlib import Path
from typing import Annotated

import typer

from banksim.errors import InputError


def _option(metavar: str, text: str, *names: str) -> typer.models.OptionInfo:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


Config = Annotated[
    str | None,
    typer.Argument(metavar="[FILE.toml]", help="Settings, which the options override.", show_default=False),
]
Firms = Annotated[int | None, _option("N", "Number of firms.")]
Banks = Annotated[int | None, _option("N", "Number of banks.")]
BankFile = Annotated[
    Path | None, _option("FILE", "Real banks' sizes and capital, as the starting population.")
]
Seed = Annotated[int | None, _option("N", "Fixes the population and every draw.")]
Workers = Annotated[int | None, _option("N", "Local workers; by default one for each core.")]
Scheduler = Annotated[str | None, _option("ADDRESS", "Run on this Dask scheduler instead.")]
Set = Annotated[list[str] | None, _option("NAME=VALUE", "Change a setting. Repeatable.", "--set")]
Json = Annotated[bool, typer.Option("--json", help="Print only JSON.")]


def assignments(pairs: list[str] | None) -> dict[str, str]:
    values = {}
    for pair in pairs or ():
        name, equals, value = pair.partition("=")
        if not equals or not name.strip():
            raise InputError(f"--set {pair}: write it as NAME=VALUE, such as --set recovery=0.4.")
        values[name.strip()] = value.strip().strip("\"'")
    return values
