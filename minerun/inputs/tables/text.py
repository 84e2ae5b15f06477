"""Opening text files whatever their encoding, and comparing names whatever their spelling."""

import codecs
import re
import unicodedata
from pathlib import Path
from typing import TextIO

from minerun.diagnostics import Code, InputError


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("minerun-cp1252", _as_cp1252)


def refusal(path: Path | str, message: str, place: str = "") -> InputError:
    return Code.BAD_FILE.error(path, place, message)


def first_bytes(path: Path, limit: int) -> bytes:
    """The start of a file that exists, can be read, and holds at most `limit` bytes."""
    try:
        if not path.is_file():
            problem = "is not a file" if path.exists() else "does not exist"
            raise refusal(path, f"{problem}; check the name and the folder")
        if (size := path.stat().st_size) > limit:
            message = f"holds {size / 1e6:,.1f} MB and the limit is {limit / 1e6:,.0f} MB; trim it"
            raise refusal(path, message)
        with path.open("rb") as file:
            return file.read(4096)
    except OSError as error:
        fix = "check its permissions, and close it if Excel has it open"
        raise refusal(path, f"cannot be read ({error.strerror}); {fix}") from None


def encoding_name(written: str) -> str:
    """Python's name for a text encoding, given as `cp1251`, `Windows-1251` or `Mac Roman`."""
    try:
        name = codecs.lookup(re.sub(r"(?i)^windows[- ]?(?=\d)", "cp", written.strip())).name
        b"a\xff".decode(name, "replace")  # base64 and its like are codecs too
    except (LookupError, ValueError):
        raise ValueError(
            f'"{written}" is not a known encoding; write one such as cp1252, cp850, cp1251 or gbk'
        ) from None
    return name


def open_text(path: Path, start: bytes, named: str | None = None) -> TextIO:
    """By its byte-order mark; else as `named`; else UTF-8, with any other byte read as cp1252."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif named and not start.startswith(codecs.BOM_UTF8):
        encoding = {"utf-16": "utf-16-le", "utf-32": "utf-32-le"}.get(named, named)
    elif b"\0" not in start:
        return path.open(encoding="utf-8-sig", errors="minerun-cp1252", newline="")
    elif start[1::2].count(0) > len(start) / 4 > 4 * start[::2].count(0):
        encoding = "utf-16-le"
    elif start[::2].count(0) > len(start) / 4 > 4 * start[1::2].count(0):
        encoding = "utf-16-be"
    else:
        raise refusal(path, "is not a text file; save tables as CSV or xlsx, and configs as text")
    return path.open(encoding=encoding, errors="replace", newline="")


def fold(text: str) -> str:
    """Lower case, without accents, with single spaces between words."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(plain.casefold().replace("_", " ").split())


def tidy_name(text: str) -> str:
    """A user's name for something, less the apostrophe that guards it from a spreadsheet."""
    return re.sub(r"^'(?=[=+\-@])", "", unicodedata.normalize("NFC", text).strip())


def whole_name(name: str) -> str:
    """`7` for a name that a spreadsheet wrote as `7.0` or `7E+00`."""
    if re.fullmatch(r"-?\d{1,9}([.,]0+|(\.\d+)?[eE]\+0\d)", name):
        value = float(name.replace(",", "."))
        return str(int(value)) if value.is_integer() else name
    return name


class Names:
    """Finds a name as written or, where just one fits, in another letter case or as `7.0` for 7."""

    def __init__(self, names: list[str]) -> None:
        self._exact = set(names)
        self._loose: dict[str, str | None] = {}
        for name in names:
            key = self._key(name)
            self._loose[key] = None if key in self._loose else name

    @staticmethod
    def _key(name: str) -> str:
        return whole_name(fold(name))

    def find(self, name: str) -> str | None:
        return name if name in self._exact else self._loose.get(self._key(name))
