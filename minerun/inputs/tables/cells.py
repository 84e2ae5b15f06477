"""A table's cells, and their reading as names and numbers."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import compress
from typing import Any, Self

import numpy as np

from minerun.diagnostics import Code, Diagnostic, InputError
from minerun.inputs.tables import numbers
from minerun.inputs.tables.dates import DAY_ZERO
from minerun.inputs.tables.delimited import SPACES
from minerun.inputs.tables.formats import Percent, Shown
from minerun.inputs.tables.headers import Column, Header, cell_text, squeeze
from minerun.inputs.tables.numbers import Mark
from minerun.model import Bools, Floats

UNCALCULATED = "a formula never calculated"
MOST_FAULTS = 100  # past these, a column or a table is not read to its end
_NOT_PLAIN = re.compile(r"[^-+.\deE\n ]", re.ASCII)


@dataclass
class Table:
    """`cells` and `rows` (row numbers in the file) run in step. Problems gather in `faults`."""

    file: str
    header: Header
    columns: dict[str, Column]
    titles: str  # the rows above the header, folded
    decimal: str | None
    setting: str
    separator: str  # empty unless it is a text file
    cells: dict[str, list[Any]] = field(default_factory=dict)
    rows: list[int] = field(default_factory=list)
    unit_rows: dict[str, str] = field(default_factory=dict)
    sample: list[Any] = field(default_factory=list)  # the first rows, every column
    faults: list[Diagnostic] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)
    day_zero: date = DAY_ZERO
    remarks: dict[int, list[Any]] = field(default_factory=dict)  # by row, the cells beside a price

    def heading(self, key: str) -> str:
        index = self.header.indices[key]
        return self.header.cells[index] or str(index + 1)

    def unit(self, key: str) -> str:
        return self.header.units[key] or self.unit_rows.get(key, "")

    def written_unit(self, key: str) -> str:
        """The column's unit, or else the first that a cell has beside its number."""
        beside = (
            cell.unit if isinstance(cell, Shown) else squeeze(numbers.split_unit(str(cell))[1])
            for cell in self.cells[key][:200]
        )
        known = self.columns[key].units or {}
        return self.unit(key) or next((unit for unit in beside if unit and unit in known), "")

    def state_unit(self, key: str, unit: str, settles: Iterable[str] = ()) -> None:
        """The user's unit. It `settles` some of the file's, and is reported if it defies others."""
        own = self.unit(key)
        self.header.units[key], self.unit_rows[key] = unit if own in settles else own, unit

    def take(self, wanted: Bools) -> Self:
        """Some of the rows, with a fresh list of errors and the same list of warnings."""
        mask = wanted.tolist()
        cells = {key: list(compress(column, mask)) for key, column in self.cells.items()}
        return replace(self, cells=cells, rows=list(compress(self.rows, mask)), faults=[])

    def unused_headings(self) -> list[str]:
        used = set(self.header.indices.values())
        return [cell for index, cell in enumerate(self.header.cells) if cell and index not in used]

    def place(self, index: int | None, key: str) -> str:
        row = "" if index is None else f"row {self.rows[index]}, "
        return f"{row}column {self.heading(key)}"

    def error(self, index: int | None, key: str, message: str) -> InputError:
        """One that stops the reading at once."""
        return Code.BAD_TABLE.error(self.file, self.place(index, key), message)

    def report(
        self, index: int | None, key: str, message: str, code: Code = Code.BAD_TABLE
    ) -> None:
        """An error or a warning about a cell; about a column with no `index`; or else the file."""
        diagnostic = code.at(self.file, self.place(index, key) if key else "", message)
        (self.faults if code.level == "error" else self.warnings).append(diagnostic)

    def keep(self, warnings: list[Diagnostic]) -> Self:
        """This reading is the one that counts, so its warnings go to `warnings` from now on."""
        warnings += self.warnings
        self.warnings = warnings
        return self

    def refuse(self, key: str, bad: Bools, rule: str) -> None:
        for index in np.flatnonzero(bad)[:MOST_FAULTS].tolist():
            content = cell_text(self.cells[key][index])
            content = f'found "{content[:40]}"' if content else "is empty"
            self.report(index, key, f"{content}; {rule}")

    def finish(self, allow_empty: bool = False) -> None:
        if not self.rows and not self.faults and not allow_empty:
            self.report(None, "", "has no rows below its header; add them")
        if self.faults:
            raise InputError(*self.faults)

    def names(self, key: str) -> list[str]:
        texts = {cell: cell_text(cell) for cell in set(self.cells[key])}
        return [texts[cell] for cell in self.cells[key]]

    def numbers(self, key: str, blanks: Iterable[str] = ()) -> Floats:
        """The column in its standard unit. NaN is a reported cell, or one of `blanks`."""
        cells, factor = self.cells[key], self.factor(key)
        mark = self._mark(key)
        values = _plain(cells) if mark == "." else None
        if values is not None and factor == 1:
            return values
        distinct = {(type(cell), cell) for cell in cells}
        by_cell = {cell: self._number(key, cell[1], mark, factor) for cell in distinct}
        values = np.array([by_cell[type(cell), cell] for cell in cells], dtype=float)
        allowed, bad = set(blanks), np.isnan(values)
        for index in np.flatnonzero(bad).tolist() if allowed else ():
            bad[index] = cell_text(cells[index]).casefold() not in allowed
        unit = f" in {self.unit(key)}".replace("pct", "%") if self.unit(key) else ""
        style = "point" if mark == "." else "comma"
        self.refuse(key, bad, f"write a finite number{unit}, with this column's decimal {style}")
        return values

    def _number(self, key: str, cell: Any, mark: Mark, factor: Decimal) -> float:
        value: float | None
        units = self.columns[key].units
        if isinstance(cell, float) or type(cell) is int:
            value, unit = float(cell), getattr(cell, "unit", "")
            unit = unit if unit in (units or ()) or isinstance(cell, Percent) else ""
        else:
            number, unit = _split(cell) if isinstance(cell, str) else ("", "")
            if unit and not re.search(r"^[^-−–]*[\w%$¢]([^-−–]|-\w)*$", unit):
                return np.nan  # a mark, such as a dash, that may change the number's meaning
            value, unit = numbers.read(number, mark), squeeze(unit)
        if unit and units:
            if unit not in units or (self.unit(key) and units[unit] != factor):
                return np.nan
            factor = units[unit]
        elif unit:
            if not re.fullmatch(r"(us)?[$¢c]?d?(/[a-z]+)?", unit):
                return np.nan
            self.unit_rows.setdefault(key, unit)
        if isinstance(cell, Shown) and cell.scale > 1 and factor > 1:
            # Tonnes that the format shows in thousands, under "kt", are not multiplied again.
            return float(cell) if factor == cell.scale else np.nan
        return np.nan if value is None or np.isinf(value) else numbers.times(value, factor)

    def factor(self, key: str) -> Decimal:
        units = self.columns[key].units
        stated = [unit for unit in (self.header.units[key], self.unit_rows.get(key)) if unit]
        if not units or not stated:
            return Decimal(1)
        if unknown := [unit for unit in stated if unit not in units]:
            examples = {factor: unit for unit, factor in reversed([*units.items()]) if unit}
            message = (
                f'the unit "{unknown[0]}" is not known here; use {", ".join(examples.values())}'
            )
            self.report(None, key, message)
            return Decimal(1)
        if len({units[unit] for unit in stated}) > 1:
            self.report(None, key, f"has two units, {' and '.join(stated)}; keep one")
        return units[stated[0]]

    @cached_property
    def _votes(self) -> dict[str, Counter[str]]:
        amounts = [key for key, column in self.columns.items() if column.units is not None]
        return {key: mark_votes(self.cells[key]) for key in amounts}

    def _mark(self, key: str) -> Mark:
        """The decimal mark: the user's, else the column's, else the file's."""
        if self.decimal:
            return "." if self.decimal == "point" else ","
        own = self._votes[key]
        doubtful = [vote for vote in own if vote not in ".,"]
        if own["."] or own[","] or not doubtful:
            return "," if own[","] > own["."] else "."
        shown = {vote for votes in self._votes.values() for vote in votes} & {".", ","}
        if not shown:
            labels = [cells for other, cells in self.cells.items() if other not in self._votes]
            names = {cell for cells in labels for cell in cells[:200]}
            shown = set(mark_votes([cell for cell in self.sample if cell not in names])) & {
                ".",
                ",",
            }
        if len(shown) == 1:
            return "." if "." in shown else ","
        points_are_usual = self.separator in ("", ",", SPACES)
        if not shown and points_are_usual and not any("," in vote for vote in doubtful):
            return "."
        number = doubtful[0]
        index = next(i for i, c in enumerate(self.cells[key]) if number == _split(str(c))[0])
        message = (
            f"{number} could be {number.replace(',', '.')} or {re.sub('[.,]', '', number)}; say "
            f"which with {self.setting.format('decimal', 'point')} "
            f"or {self.setting.format('decimal', 'comma')}"
        )
        self.report(index, key, message)
        raise InputError(*self.faults)


def _split(cell: str) -> tuple[str, str]:
    return numbers.split_unit(numbers.signed(cell))


def mark_votes(cells: list[Any]) -> Counter[str]:
    """Counts the cells that fit one decimal mark only, by mark, and names those that fit both."""
    votes: Counter[str] = Counter()
    for cell in dict.fromkeys(cells):
        if isinstance(cell, str) and ("." in cell or "," in cell):
            number = _split(cell)[0]
            if (possible := numbers.marks(number)) and not number.lstrip("+-").isdigit():
                votes[possible[0] if len(possible) == 1 else number] += 1
                if max(votes["."], votes[","]) > 100:
                    break
    return votes


def _plain(cells: list[Any]) -> Floats | None:
    """The quick way, for a column of nothing but plain numbers."""
    kinds = set(map(type, cells))
    if not (kinds <= {float, int} or (kinds == {str} and not _NOT_PLAIN.search("\n".join(cells)))):
        return None
    try:
        values = np.array(cells, dtype=float)
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None
