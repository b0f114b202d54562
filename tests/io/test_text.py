import pytest

from banksim import BanksimWarning, InputError
from banksim.io.text import decode, read_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_and_line_ends(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes('name = "ملی"\r\na = 1\rb = 2\n'.encode(encoding))
    assert read_text(tmp_path / "a.toml") == 'name = "ملی"\na = 1\nb = 2\n'


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("سپه", "1256"),
        ("پاسارگاد,Crédit", "1256"),
        ("Società à Köln", "1252"),
        ("Poupança São João", "1252"),
        ("5 €", "1252"),
    ],
)
def test_windows_code_pages_are_recognised_with_a_notice(text, encoding):
    with pytest.warns(BanksimWarning, match=f"read as windows-{encoding}"):
        assert decode(f"bank\n{text}\n".encode(f"cp{encoding}"), "f") == f"bank\n{text}\n"


@pytest.mark.parametrize(
    ("text", "encoding"), [("Сбербанк России", "cp1251"), ("宰芹表キアアェ", "cp932"), ("ب", "cp1256")]
)
def test_an_unclear_encoding_is_named_by_an_option(text, encoding):
    data = f"bank\n{text}".encode(encoding)
    with pytest.raises(InputError, match=r"f, line 2.*--encoding"):
        decode(data, "f")
    assert decode(data, "f", encoding) == f"bank\n{text}"


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        ("Société\nCr".encode() + b"\xe9dit", None, "line 2: the byte 0xE9 is not valid in utf-8"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0", None, "not a text file"),
        (b"a", "klingon", "not a known encoding"),
        (b"a", "base64", "not a known encoding"),
    ],
)
def test_what_is_not_text(data, encoding, message):
    with pytest.raises(InputError, match=message):
        decode(data, "f", encoding)


def test_missing_files_folders_and_large_files(tmp_path):
    (tmp_path / "large").write_bytes(bytes(11))
    for name, message in (("absent", "no such file"), (".", "folder"), ("large", "larger than the limit")):
        with pytest.raises(InputError, match=message):
            read_text(tmp_path / name, max_bytes=10)
