"""Recognising a table's columns by their headings."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import lru_cache
from typing import Any

from minerun.inputs.tables.text import Names, fold, tidy_name
from minerun.inputs.tables.units import is_imperial

_LONGEST_HEADING = 300
_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?")
BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


@dataclass(frozen=True)
class Column:
    """A column to look for, under any of `headings`.

    `units` holds the units that a column of numbers may carry, each with its factor. It is
    None for text, and empty where any unit will do. A `label` column that no heading matches is
    one that nothing else claims: the first under one of `guesses`, else the first of all. A
    `verbatim` heading is a name, with no unit in it. An amount that `adds_up`, such as tonnes,
    cannot be shared by several rows. No other column may take the cell of an `exclusive` one.
    Where several cells fit, those under a `yielding` heading give way to one under a `plain` one,
    and those in ounces, short tons or feet to any other.
    """

    key: str
    headings: tuple[str, ...]
    units: Mapping[str, Decimal] | None = None
    required: bool = True
    label: bool = False
    guesses: tuple[str, ...] = ()
    verbatim: bool = False
    adds_up: bool = False
    exclusive: bool = False
    plain: tuple[str, ...] = ()
    yielding: tuple[str, ...] = ()


@dataclass
class Header:
    """Where the columns stand in one row: each one's index, and the unit in its heading."""

    cells: list[str]
    indices: dict[str, int] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    repeated: dict[str, list[int]] = field(default_factory=dict)


def numbered_keys(key: str, count: int) -> list[str]:
    """For several columns of one kind: `grade`, `grade 2` and so on."""
    return [f"{key} {number + 1}" if number else key for number in range(count)]


def cell_text(cell: Any) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else repr(float(cell))
    return tidy_name(str(cell))


def is_number(cell: Any) -> bool:
    return bool(_NUMBER.fullmatch(str(cell).strip()))


@lru_cache(maxsize=4096)
def squeeze(text: str) -> str:
    """The spelling under which headings and units are compared."""
    return re.sub(r"[\s.:\-()\[\]]", "", fold(text))


@lru_cache(maxsize=4096)
def _readings(heading: str) -> list[tuple[str, str, bool]]:
    """The ways to split a heading into (name, unit, whether the unit was in brackets)."""
    folded = fold(heading)
    ways = [(squeeze(folded), "", False)]
    if brackets := BRACKETS.findall(folded):
        return [*ways, (squeeze(BRACKETS.sub("", folded)), squeeze(brackets[-1]), True)]
    words = folded.replace("%", " % ").replace(",", " ").split()
    splits = range(len(words) - 1, 0, -1)
    ways += [(squeeze("".join(words[:n])), squeeze("".join(words[n:])), False) for n in splits]
    return [*ways, (squeeze("".join(words[1:])), "%", False)] if words[:1] == ["%"] else ways


def _matches(column: Column, cells: list[str]) -> dict[int, str]:
    """The cells that could head the column, with their units. Exact spellings come first."""
    wanted = {squeeze(heading) for heading in column.headings}
    matches: dict[int, str] = {}
    for index, cell in enumerate(cells):
        for name, unit, bracketed in _readings(cell) if 0 < len(cell) < _LONGEST_HEADING else ():
            if name in wanted and (not unit or bracketed or unit in (column.units or {})):
                if unit or index not in matches:
                    matches[index] = unit
                if unit:
                    break
    if len(matches) > 1 and column.plain and _under(column, column.plain, cells):
        yielding = _under(column, column.yielding, cells)
        matches = {index: unit for index, unit in matches.items() if index not in yielding}
    matches = {at: unit for at, unit in matches.items() if not is_imperial(unit)} or matches
    if len(column.headings) == 1:  # named by the user, perhaps with its unit
        exact = [index for index, cell in enumerate(cells) if cell == column.headings[0]]
        matches = {index: matches.get(index, "") for index in exact or matches}
        for index, unit in matches.items():
            carried = (
                u for _, u, told in _readings(cells[index]) if told or u in (column.units or {})
            )
            matches[index] = (
                unit or _as_unit(cells[index], column) or next(filter(None, carried), "")
            )
    return matches


def _as_unit(heading: str, column: Column) -> str:
    """A heading that is all unit, as `ktonnes` is. The M of `Mtonnes` may stand for metric."""
    unit = squeeze(heading)
    return unit if unit in (column.units or {}) and unit.startswith(("kt", "short")) else ""


def _under(column: Column, headings: tuple[str, ...], cells: list[str]) -> dict[int, str]:
    return _matches(replace(column, headings=headings, plain=()), cells)


def flatten(levels: list[list[str]]) -> list[list[str]]:
    """A header of several levels: as it is if the first tells the columns apart, else joined."""
    if len(set(levels[0])) == len(levels[0]):
        return levels
    telling = [level for level in levels if len(set(level)) > 1] or levels[:1]
    return [[" ".join(parts).strip() for parts in zip(*telling, strict=True)]]


def under_one_header(top: list[tuple[int, list[Any]]]) -> list[tuple[int, list[Any]]]:
    """pandas, and so yfinance, writes two levels of headings and then the dates' own heading."""
    rows = [list(map(cell_text, row)) for _, row in top[:3]]
    if len(rows) < 3 or len({len(row) for row in rows}) > 1 or len(rows[0]) < 2:
        return top
    dates, *rest = rows[2]
    if any(rest) or fold(dates) not in ("date", "datetime", "fecha") or not all(rows[0][1:]):
        return top
    headings, *below = flatten([row[1:] for row in rows[:2]])
    return [(top[0][0], [dates, *headings]), *((top[1][0], ["", *row]) for row in below), *top[3:]]


def with_units_joined(row: list[str], width: int) -> list[str]:
    """Where spaces part the cells, `Au (g/t)` is still one heading."""
    joined: list[str] = []
    for cell in row:
        is_unit = cell.startswith(("(", "[", "%")) or "/" in cell[:3]
        if len(row) > width and joined and (is_unit or re.search(r"[(\[][^)\]]*$", joined[-1])):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def match(row: Sequence[Any], columns: Sequence[Column]) -> Header:
    header = Header([cell_text(cell) for cell in row])
    verbatim = {column.headings[0]: column for column in columns if column.verbatim}
    names, places = Names(list(verbatim)), dict[str, dict[int, str]]()
    for index, cell in enumerate(header.cells if verbatim else ()):
        if name := names.find(cell):
            places.setdefault(verbatim[name].key, {})[index] = ""
    taken = {index for c in columns if c.exclusive for index in _matches(c, header.cells)}
    free = ["" if index in taken else cell for index, cell in enumerate(header.cells)]
    for column in columns:
        cells = header.cells if column.exclusive else free
        matches = places.get(column.key, {}) if column.verbatim else _matches(column, cells)
        if matches:
            header.indices[column.key], header.units[column.key] = next(iter(matches.items()))
        if len(matches) > 1:
            header.repeated[column.key] = list(matches)
    return header
