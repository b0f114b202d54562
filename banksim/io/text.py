"""Decoding a text file however it was saved."""

import codecs
import re
from pathlib import Path

from banksim.errors import InputError, notice

MAX_TEXT_BYTES = 16_000_000

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 200_000
_ARABIC = re.compile(r"[\u0621-\u06d3]")
# Letters and rare signs: a word ends only at punctuation that Persian and Western text really use.
_WORD = re.compile(r"[^\x00-@\[-`{-\x7f\xa0«»،؛؟‘’“”–—…€£\u064b-\u0652\u200c-\u200f]+")


def read_text(path: str | Path, encoding: str | None = None, *, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """A file's text, with no byte-order mark and with every line end as a line feed.

    Unicode is recognised, and so are Windows-1252 and Windows-1256. `encoding` names any other.
    """
    return decode(read_bytes(path, max_bytes), str(path), encoding)


def read_bytes(path: str | Path, max_bytes: int) -> bytes:
    """A file's content, refused unread if it is too large."""
    file = Path(path)
    try:
        if file.is_dir():
            raise InputError(f"{path}: this is a folder, but a file is needed.")
        if file.stat().st_size <= max_bytes:
            with file.open("rb") as stream:
                data = stream.read(max_bytes + 1)  # a pipe has no size
            if len(data) <= max_bytes:
                return data
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read this file: {error.strerror}.") from None
    raise InputError(f"{path}: this file is larger than the limit of {max_bytes / 1e6:,.0f} MB.")


def decode(data: bytes, source: str, encoding: str | None = None) -> str:
    named = _known_codec(encoding) if encoding else None
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    wide = named if named and named.startswith(("utf-16", "utf-32")) else _unmarked_utf16(data)
    try:
        text = data.decode(marked or wide or "utf-8")
    except UnicodeDecodeError as error:
        if marked or wide:
            raise _undecodable(source, error, marked or wide) from None
        text = _decode_code_page(data, source, named, error)
    if "\0" in text:
        if text[:_SAMPLE_BYTES].count("\0") > len(text[:_SAMPLE_BYTES]) // 10:
            raise _not_text(source)
        text = text.replace("\0", "")  # padding left by fixed-width exports
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _known_codec(encoding: str) -> str:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(
            f"'{encoding}' is not a known encoding. Examples are utf-8, windows-1256 and windows-1252."
        ) from None
    return codecs.lookup(encoding).name


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits, separators and line ends leave a zero in every other byte."""
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) < max(len(data[:2000]) // 12, 2) or min(even, odd) > max(even, odd) // 10:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _decode_code_page(data: bytes, source: str, named: str | None, error: UnicodeDecodeError) -> str:
    codec = named
    if codec is None:
        if b"\0" in data[:_SAMPLE_BYTES]:
            raise _not_text(source)
        sample = data[max(error.start - _SAMPLE_BYTES, 0) : error.start + _SAMPLE_BYTES]
        as_utf8 = sample.decode("utf-8", "replace")
        invalid = as_utf8.count("\ufffd")
        valid = sum(not letter.isascii() for letter in as_utf8) - invalid
        codec = _guess_code_page(sample)
        # UTF-8 with a stray byte. Some pairs of Windows-1256 letters are valid UTF-8 by chance.
        if valid >= invalid * (4 if codec == "windows-1256" else 1):
            raise _undecodable(source, error, "utf-8")
        if codec is None:
            raise InputError(
                f"{source}, line {_line(error)}: this text is not Unicode, and its encoding is not clear. "
                "Save the file as UTF-8, or name the encoding, as in --encoding windows-1256."
            )
    try:
        text = data.decode(codec)
    except UnicodeDecodeError as second:
        raise _undecodable(source, second, codec) from None
    if named is None:
        notice(f"{source} is not Unicode and was read as {codec}. If names look wrong, use --encoding.")
    return text


def _guess_code_page(sample: bytes) -> str | None:
    """Persian words have no Latin letters; Western words have few accented ones."""
    as_persian, as_western = sample.decode("cp1256"), sample.decode("cp1252", "replace")
    if as_persian == as_western:
        return "windows-1252"
    words = [word for word in _WORD.findall(as_persian) if _ARABIC.search(word)]
    pure = [word for word in words if len(_ARABIC.findall(word)) == len(word)]
    if any(len(word) > 1 for word in pure) and len(pure) >= 0.8 * len(words):
        return "windows-1256"
    accented = [word for word in _WORD.findall(as_western) if re.search(r"[^\W_a-zA-Z]", word)]
    latin = [word for word in accented if re.search("[A-Za-z]", word) and not re.search("[^A-Za-z]{4}", word)]
    return "windows-1252" if "\ufffd" not in as_western and len(latin) >= 0.6 * len(accented) else None


def _line(error: UnicodeDecodeError) -> int:
    before = error.object[: error.start]
    return max(before.count(b"\n"), before.count(b"\r")) + 1


def _undecodable(source: str, error: UnicodeDecodeError, codec: str | None) -> InputError:
    return InputError(
        f"{source}, line {_line(error)}: the byte 0x{error.object[error.start]:02X} is not valid in {codec}. "
        "Save the file again as UTF-8, or name its encoding with --encoding."
    )


def _not_text(source: str) -> InputError:
    return InputError(f"{source}: this is not a text file.")
