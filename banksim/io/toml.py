"""TOML files, however an editor saved them."""

import re
import tomllib
from pathlib import Path
from typing import Any

from banksim.errors import InputError
from banksim.io.text import decode, read_bytes

MAX_TOML_BYTES = 2_000_000

# A Windows path in double quotes: TOML would read `\b`, `\t` or `\n` in it as control characters.
_WINDOWS_PATH = re.compile(
    r'^(\s*\w+_file\s*=\s*)"([^"\'\n]*(?<!\\)\\(?![\\"]|u[0-9a-fA-F]{4})[^"\'\n]*)"', re.M
)
_HINTS = {
    "[“”‘’«»]": "Use straight quotes.",
    r"=\s*-?\d+,\d+\s*(#|$)": "Write numbers with a decimal point and no commas.",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in small letters.",
    r"=\s*-?\.\d": "Put a zero before the decimal point.",
    r"=\s*[\d.]+\s*%": "Write a share as a fraction, such as 0.05.",
    r"=\s*-?[۰-۹٠-٩]": "Use Latin digits, or put the number in quotes.",
    r"=\s*[^\W\d]": "Put text in quotes.",
}


def read_toml(path: str | Path) -> dict[str, Any]:
    text = _read(path)
    # Word processors and right-to-left editors leave these outside strings, where TOML refuses them.
    tidy = re.sub("[\u200e\u200f\u202a-\u202e\u200b]", "", text).replace("\u00a0", " ")
    try:
        return tomllib.loads(_WINDOWS_PATH.sub(r"\1'\2'", tidy))
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explain(str(path), tidy, str(error))) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: a value here is nested too deeply, or is too long a number.") from None


def place_of(path: str | Path, key: str) -> str:
    """The file, and the line that sets `key` if exactly one does, to begin a message."""
    pattern = re.compile(rf"""\s*\[*["']?{re.escape(key)}["']?\s*[=\]]""")
    lines = [n for n, line in enumerate(_read(path).split("\n"), 1) if pattern.match(line)]
    return f"{path}, line {lines[0]}" if len(lines) == 1 else str(path)


def _read(path: str | Path) -> str:
    """An encoding that cannot be told does not matter if it touches only comments."""
    data = read_bytes(path, MAX_TOML_BYTES)
    try:
        return decode(data, str(path))
    except InputError as error:
        without_comments = re.sub(rb"#[^\r\n\"']*(?=[\r\n]|\Z)", b"", data)
        if without_comments.isascii() and b"\0" not in data:
            return decode(without_comments, str(path))
        raise InputError(re.sub(r",? or name (the|its) encoding.*", ".", str(error))) from None


def _explain(path: str, text: str, message: str) -> str:
    cause, _, position = message.rpartition(" (at ")
    lines = text.rstrip("\n").split("\n")
    number = min(int(found[1]), len(lines)) if (found := re.search(r"line (\d+)", position)) else len(lines)
    line = lines[number - 1].strip()[:120]
    if "overwrite" in cause or "twice" in cause:
        return f"{path}, line {number}: `{line}` sets what an earlier line has set."
    hint = next((hint for pattern, hint in _HINTS.items() if re.search(pattern, line)), "")
    return (
        f"{path}, line {number}: `{line}` is not valid TOML ({cause[:1].lower()}{cause[1:]}). {hint}".strip()
    )
