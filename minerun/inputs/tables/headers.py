"""Recognising a table's columns by their headings."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from minerun.inputs.tables.text import Names, fold, tidy_name

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


@dataclass(frozen=True)
class Column:
    """A column to look for, under any of `headings`.

    `units` holds the units that a column of numbers may carry, each with its power of ten. It is
    None for text, and empty where any unit will do. A `label` column that no heading matches is
    one that nothing else claims: the first under one of `guesses`, else the first of all. A
    `verbatim` heading is a name, with no unit in it.
    """

    key: str
    headings: tuple[str, ...]
    units: Mapping[str, int] | None = None
    required: bool = True
    label: bool = False
    guesses: tuple[str, ...] = ()
    verbatim: bool = False


@dataclass
class Header:
    """Where the columns stand in one row: each one's index, and the unit in its heading."""

    cells: list[str]
    indices: dict[str, int] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    repeated: dict[str, list[int]] = field(default_factory=dict)


def cell_text(cell: Any) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else repr(float(cell))
    return tidy_name(str(cell))


def squeeze(text: str) -> str:
    """The spelling under which headings and units are compared."""
    return re.sub(r"[\s.:\-()\[\]]", "", fold(text))


@lru_cache(maxsize=4096)
def _readings(heading: str) -> list[tuple[str, str, bool]]:
    """The ways to split a heading into (name, unit, whether the unit was in brackets)."""
    folded = fold(heading)
    found = [(squeeze(folded), "", False)]
    if brackets := _BRACKETS.findall(folded):
        return [*found, (squeeze(_BRACKETS.sub("", folded)), squeeze(brackets[-1]), True)]
    words = folded.replace("%", " % ").replace(",", " ").split()
    splits = range(len(words) - 1, 0, -1)
    found += [(squeeze("".join(words[:n])), squeeze("".join(words[n:])), False) for n in splits]
    return [*found, (squeeze("".join(words[1:])), "%", False)] if words[:1] == ["%"] else found


def _matches(column: Column, cells: list[str]) -> dict[int, str]:
    """The cells that could head the column, with their units. Exact spellings come first."""
    wanted = {squeeze(heading) for heading in column.headings}
    found: dict[int, str] = {}
    for index, cell in enumerate(cells):
        for name, unit, bracketed in _readings(cell) if cell else ():
            if name in wanted and (not unit or bracketed or unit in (column.units or {})):
                if unit or index not in found:
                    found[index] = unit
                if unit:
                    break
    if len(column.headings) == 1:  # named by the user, perhaps with its unit
        exact = [index for index, cell in enumerate(cells) if cell == column.headings[0]]
        found = {index: found[index] for index in exact or found}
        for index, unit in found.items():
            carried = (
                u for _, u, told in _readings(cells[index]) if told or u in (column.units or {})
            )
            found[index] = unit or next(filter(None, carried), "")
    return found


def match(row: Sequence[Any], columns: Sequence[Column]) -> Header:
    header = Header([cell_text(cell) for cell in row])
    verbatim = {column.headings[0]: column for column in columns if column.verbatim}
    names, places = Names(list(verbatim)), dict[str, dict[int, str]]()
    for index, cell in enumerate(header.cells if verbatim else ()):
        if name := names.find(cell):
            places.setdefault(verbatim[name].key, {})[index] = ""
    for column in columns:
        found = places.get(column.key, {}) if column.verbatim else _matches(column, header.cells)
        if found:
            header.indices[column.key], header.units[column.key] = next(iter(found.items()))
        if len(found) > 1:
            header.repeated[column.key] = list(found)
    return header
