"""Names as people type them: what to show, and when two are the same."""

import datetime
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

ASCII_DIGITS = {zero + digit: str(digit) for zero in (0x660, 0x6F0, 0xFF10) for digit in range(10)}
INVISIBLE = dict.fromkeys(
    [0x61C, 0x200B, 0x200E, 0x200F, *range(0x202A, 0x202F), *range(0x2066, 0x206A), 0xFEFF]
)

# Arabic keyboards, and Windows-1256, give Arabic yeh and kaf where Persian has its own.
_SHOWN = (
    INVISIBLE
    | str.maketrans("يىك\u00a0\t\n\r", "ییک    ")
    | dict.fromkeys([*range(9), 11, 12, *range(14, 32)])
)
_COMPARED = (
    ASCII_DIGITS
    | str.maketrans("أإآٱةۀؤئ‘’“”–—", "ااااههوی''\"\"--")
    | dict.fromkeys([0x640, *range(0x64B, 0x660), 0x670, 0x200C, 0x200D])
)
_SPACE_IN_PERSIAN = re.compile(r"(?<=[\u0621-\u06d3]) | (?=[\u0621-\u06d3])")
_UNIT = re.compile(r"(?<=\S)\s*[(\[]([^()\[\]]{0,60})[)\]]$")


def cell_text(cell: Any) -> str:
    """A cell as it is shown: trimmed, with Persian letters in their Persian spelling."""
    if not isinstance(cell, str):
        if pd.isna(cell) is True:
            return ""
        if isinstance(cell, datetime.timedelta):  # Excel takes a typed 1389:1 for hours and minutes
            return "{}:{}".format(*divmod(round(cell.total_seconds() / 60), 60))
        is_whole = isinstance(cell, float | np.floating) and float(cell).is_integer()
        cell = str(int(cell) if is_whole else cell)
    return unicodedata.normalize("NFC", cell.translate(_SHOWN)).strip()


def name_key(name: str) -> str:
    """Equal for names that differ only in case, spacing, a last full stop, or Arabic and Persian spelling."""
    folded = unicodedata.normalize("NFKC", name).translate(_SHOWN).translate(_COMPARED).casefold()
    # The apostrophe is what keeps "=1+1" text in the tables that banksim writes.
    return _SPACE_IN_PERSIAN.sub("", " ".join(folded.split())).removeprefix("'").rstrip(".")


def split_unit(header: str) -> tuple[str, str]:
    """`Equity (EUR m)` is `Equity` in the unit `EUR m`."""
    text = unicodedata.normalize("NFKC", header[:200])
    unit = _UNIT.search(text)
    return (text[: unit.start()], unit[1].strip()) if unit else (header, "")


def header_key(header: str) -> str:
    """Equal for `Total Assets (EUR m)`, `total_assets` and `TotalAssets`."""
    return re.sub(r"[\W_]", "", name_key(split_unit(header)[0]))


def quoted(text: Any) -> str:
    """Users' text for a message: on one line, and not too long."""
    shown = cell_text(text)
    return f"'{shown}'" if len(shown) <= 70 else f"'{shown[:67]}...'"


class NameIndex:
    """Finds a name's position in a list, however it is spelt."""

    def __init__(self, names: Sequence[str]) -> None:
        self._positions = {name_key(name): position for position, name in enumerate(names)}

    def find(self, name: str) -> int:
        """The position, or -1."""
        return self._positions.get(name_key(name), -1)
