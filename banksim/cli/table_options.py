"""The options that settle an ambiguous table, for every command that reads one.

A command declares `encoding: Encoding = None` and so on, and passes them to `TableOptions`.
"""

from typing import Annotated

import typer

Encoding = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Encoding of tables that are not Unicode, such as windows-1251."),
]
Decimal = Annotated[
    str | None,
    typer.Option(metavar="point|comma|slash", help="Decimal mark, where 1,234 could be read two ways."),
]
Sheet = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="Sheet to read, where several could be meant. Repeatable."),
]
DateOrder = Annotated[
    str | None,
    typer.Option(metavar="day-first|month-first", help="How to read a date such as 01/04/2010."),
]
Totals = Annotated[
    str | None,
    typer.Option(metavar="drop|keep", help="What to do with a row that looks like a total."),
]
