"""A table of results, and its writing as CSV. Users' text is kept as text."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from minerun.inputs.config.fields import plain

_NUMBER = re.compile(r"-?\d[\d,]*(\.\d+)?(e[-+]?\d+)?|any price")


class Sheet(NamedTuple):
    """Cells are text, numbers, or None for an empty one."""

    columns: Sequence[str]
    rows: Iterable[Sequence[Any]]


class Rounded(str):
    """A number already written out for reading."""

    __slots__ = ()


def rounded(value: float, decimals: int, grouped: bool = False) -> Rounded:
    return Rounded(f"{round(value, decimals) + 0.0:{',' if grouped else ''}.{decimals}f}")


def decimals_for(values: Iterable[float]) -> int:
    """Two decimals, or as many more as the largest value needs to show three digits."""
    largest = max((abs(value) for value in values), default=0.0)
    return next((places for places in range(2, 9) if largest >= 10.0 ** (2 - places)), 2)


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str) and value[:1] in tuple("=+-@\t\r") and not isinstance(value, Rounded):
        return f"'{value}"  # a spreadsheet would run it as a formula
    return plain(value) if isinstance(value, float) and abs(value) < 1e15 else value


def to_csv(sheet: Sheet) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, sheet.columns))
    writer.writerows(map(_cell, row) for row in sheet.rows)
    return text.getvalue()


def is_number(cell: Any) -> bool:
    return not isinstance(cell, str) or bool(_NUMBER.fullmatch(cell))


def printable(text: str) -> str:
    """Without the control characters that would drive a terminal."""
    if text.isprintable():
        return text
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)


def file_stems(labels: Sequence[str]) -> list[str]:
    """Distinct names that are safe on any file system, and stay inside their folder."""
    stems: dict[str, str] = {}
    for label in labels:
        base = re.sub(r"[^\w.=-]+", "_", label, flags=re.ASCII).strip("._-=")[:120] or "run"
        if re.fullmatch(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?", base):
            base = f"run_{base}"
        stem, copy = base, 1
        while stem.lower() in stems:
            copy += 1
            stem = f"{base}_{copy}"
        stems[stem.lower()] = stem
    return list(stems.values())


def significant(value: float | None, digits: int = 4) -> Rounded | None:
    """A price for reading."""
    if value is None:
        return None
    places = max(0, digits - 1 - math.floor(math.log10(abs(value)))) if value else 0
    return rounded(value, places, grouped=True)
