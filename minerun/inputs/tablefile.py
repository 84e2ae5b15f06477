"""The one reader of tables: finds the header in a CSV, TSV or xlsx file and gathers its cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

from minerun.errors import Fault, InputError, suggest
from minerun.inputs import numbers
from minerun.inputs.headers import Column, Header, cell_text, match, squeeze
from minerun.inputs.table import Table
from minerun.inputs.text import first_bytes, fold, open_text, refusal
from minerun.model.mine import listed

MAX_BYTES = 300_000_000
MAX_ROWS = 3_000_000
MAX_LINE = 1_000_000  # characters
HEADER_WITHIN = 60  # rows

Rows = Iterator[tuple[int, list[Any]]]
_FOOTER = re.compile(r"(total(es)?|total general|grand total|suma?|promedio|average):?")
_NOTE = re.compile(r"(fuente|source|notas?|notes?)\b.*|[#*`].*", re.DOTALL)


@dataclass(frozen=True)
class Source:
    """A table's file, with what the user said about it. `setting` spells a setting's name."""

    path: Path
    sheet: str | None = None
    decimal: str | None = None
    setting: str = "--{} {}"
    max_rows: int = MAX_ROWS

    def limited(self, max_rows: int) -> "Source":
        return replace(self, max_rows=max_rows)


@dataclass
class _Candidate:
    """One way to read the file: a separator, or a sheet."""

    name: str
    rows: Rows
    header: Header = field(default_factory=lambda: Header([]))
    header_row: int = 0
    missing: list[Column] = field(default_factory=list)
    ahead: list[tuple[int, list[Any]]] = field(default_factory=list)


def read_table(source: Source, columns: Sequence[Column]) -> Table:
    start = first_bytes(source.path, MAX_BYTES)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise refusal(
            source.path, "is an old or password-protected workbook; save it as plain xlsx"
        )
    is_workbook = start.startswith(b"PK\x03\x04")
    candidates = _sheets(source) if is_workbook else _separators(source, start)
    for candidate in candidates:
        _find_header(candidate, columns)
    chosen = _choose(source, candidates, columns, is_workbook)
    table = Table(
        file=f"{source.path}, sheet {chosen.name}" if is_workbook else str(source.path),
        header=chosen.header,
        columns={column.key: column for column in columns if column.key in chosen.header.indices},
        decimal=source.decimal,
        setting=source.setting,
        points_by_default=is_workbook or chosen.name == ",",
    )
    _gather(table, chain(chosen.ahead, chosen.rows), source, strict_width=not is_workbook)
    return table


def _sheets(source: Source) -> list[_Candidate]:
    from minerun.inputs.workbook import Workbook

    book = Workbook(source.path)
    names = book.visible
    if source.sheet is not None:
        names = [name for name in book.sheets if fold(name) == fold(source.sheet)]
        if not names:
            fix = suggest(source.sheet, book.sheets)
            raise refusal(source.path, f'has no sheet "{source.sheet}"; {fix}')
    return [_Candidate(name, book.rows(name)) for name in names]


def _separators(source: Source, start: bytes) -> list[_Candidate]:
    if source.sheet is not None:
        raise refusal(
            source.path, "is not a workbook, so it has no sheets; remove the sheet's name"
        )
    with open_text(source.path, start) as file:
        declared = re.match(r'"?sep=(.)"?[,;\t]*\s*$', file.readline(100), re.IGNORECASE)
        file.seek(0)
        breaks = 0
        while chunk := file.read(2**22):
            breaks += max(chunk.count("\n"), chunk.count("\r"))
            if breaks > MAX_ROWS + HEADER_WITHIN:
                raise _too_long(source)
    separators = declared[1] if declared else ",;\t|"
    return [_Candidate(mark, _text_rows(source.path, start, mark)) for mark in separators]


def _too_long(source: Source) -> InputError:
    return refusal(source.path, f"has more rows than the limit of {source.max_rows:,}; group them")


def _text_rows(path: Path, start: bytes, separator: str) -> Rows:
    def lines() -> Iterator[str]:
        with open_text(path, start) as file:
            while line := file.readline(MAX_LINE):
                if len(line) == MAX_LINE:
                    raise refusal(path, f"has a line past the limit of {MAX_LINE:,} characters")
                yield line

    reader, number = csv.reader(lines(), delimiter=separator, skipinitialspace=True), 0
    try:
        for row in reader:
            if reader.line_num > number + 1 and _swallows_rows(row, separator):
                raise csv.Error("a quote is never closed")
            yield number + 1, row
            number = reader.line_num
    except csv.Error as error:
        message = f"cannot be split into cells ({error}); check its quotes"
        raise refusal(path, message, f"row {number + 1}") from None


def _swallows_rows(row: list[str], separator: str) -> bool:
    """Whether a cell of several lines holds whole rows, as after a stray quote."""
    later = [line for cell in row for line in cell.splitlines()[1:]]
    return len(row) > 1 and any(
        line.count(separator) >= len(row) - 1 and re.search(r"\d", line) for line in later
    )


def _find_header(candidate: _Candidate, columns: Sequence[Column]) -> None:
    """Take the first row that heads every required column, or else the nearest miss."""
    required = [column for column in columns if column.required and not column.label]
    candidate.missing = required
    for number, row in islice(candidate.rows, HEADER_WITHIN):
        header = match(row, columns)
        missing = [column for column in required if column.key not in header.indices]
        wider = sum(map(bool, header.cells)) > sum(map(bool, candidate.header.cells))
        if len(missing) < len(candidate.missing) or (wider and not candidate.header.indices):
            candidate.header, candidate.header_row, candidate.missing = header, number, missing
        if not missing and (len(row) > 1 or len(columns) == 1):
            candidate.ahead = list(islice(candidate.rows, HEADER_WITHIN))
            if _place_labels(candidate, columns):
                return None
            candidate.rows = chain(candidate.ahead, candidate.rows)
            return _find_header(candidate, columns)
    if not candidate.missing:
        candidate.missing = [column for column in columns if column.label]
    return None


def _place_labels(candidate: _Candidate, columns: Sequence[Column]) -> bool:
    """False where the row was only a title that happens to name a column."""
    header = candidate.header
    rows = [row for _, row in candidate.ahead]
    for column in columns:
        if column.label and column.key not in header.indices:
            free = [i for i in range(len(header.cells)) if i not in header.indices.values()]
            filled = [
                i for i in free if any(cell_text(cell) for r in rows for cell in r[i : i + 1])
            ]
            if not filled:
                return False
            header.indices[column.key], header.units[column.key] = filled[0], ""
    named = sum(map(bool, header.cells))
    return named > 1 or not any(
        set(header.indices) <= set(match(row, columns).indices) for row in rows[:10]
    )


def _holds_numbers(candidate: _Candidate, columns: Sequence[Column]) -> bool:
    places = [
        candidate.header.indices[c.key] for c in columns if c.required and c.units is not None
    ]
    cells = [cell for _, row in candidate.ahead for i in places for cell in row[i : i + 1]]
    return (
        not places or sum(bool(numbers.split_unit(cell_text(c))[0]) for c in cells) > len(cells) / 3
    )


def _choose(
    source: Source, candidates: list[_Candidate], columns: Sequence[Column], is_workbook: bool
) -> _Candidate:
    fitting = [candidate for candidate in candidates if not candidate.missing]
    fitting = [each for each in fitting if _holds_numbers(each, columns)] or fitting
    if is_workbook and len(fitting) > 1:
        fix = source.setting.format("sheet", f'"{fitting[0].name}"')
        sheets = listed(each.name for each in fitting)
        raise refusal(source.path, f"several sheets fit ({sheets}); choose one with {fix}")
    if not any(cell for candidate in candidates for cell in candidate.header.cells):
        raise refusal(source.path, "is empty; it needs a header row and the rows below it")
    best = max(
        fitting or candidates,
        key=lambda each: (-len(each.missing), sum(map(bool, each.header.cells))),
    )
    cells = [cell for cell in best.header.cells if cell]
    problems = [
        f'no column for "{column.headings[0]}" among {listed(cells)}; '
        + (suggest(column.headings[0], cells) if len(column.headings) == 1 else "add or rename one")
        for column in best.missing
    ] + [
        f"the columns {listed(best.header.cells[i] for i in places)} could each be {key}; "
        "rename or remove all but one"
        for key, places in best.header.repeated.items()
    ]
    if problems:
        place = (f"sheet {best.name}, " if is_workbook else "") + f"row {best.header_row}"
        raise InputError(*(Fault(str(source.path), place, problem) for problem in problems))
    return best


def _gather(table: Table, rows: Rows, source: Source, strict_width: bool) -> None:
    places = [(table.cells.setdefault(key, []), i) for key, i in table.header.indices.items()]
    named = [index for index, cell in enumerate(table.header.cells) if cell]
    width = max([*named, *table.header.indices.values()]) + 1
    last: list[list[Any]] = []
    for number, row in rows:
        if not (row and str(row[0]).strip()) and not any(str(cell).strip() for cell in row):
            continue
        if len(row) < width:
            row = row + [""] * (width - len(row))
        elif strict_width and len(row) > width and any(cell.strip() for cell in row[width:]):
            message = (
                "has more cells than the header; if its numbers hold commas, quote them or save "
                "the file with semicolons"
            )
            table.faults.append(Fault(table.file, f"row {number}", message))
            if len(table.faults) > 100:
                break
            continue
        if not table.rows and _takes_units(table, row):
            continue
        if len(table.rows) < 200:
            table.sample += row
        table.rows.append(number)
        for cells, index in places:
            cells.append(row[index])
        last = [*last[-9:], row]
        if len(table.rows) > source.max_rows:
            raise _too_long(source)
    _drop_footers(table, last)


def _takes_units(table: Table, row: list[Any]) -> bool:
    """Whether a row under the header holds units or codes. Its units are noted."""
    cells = {key: cell_text(row[index]) for key, index in table.header.indices.items()}
    if any(re.match(r"[-+.,]?\d", cell) for cell in cells.values()):
        return False
    amounts = {key: cell for key, cell in cells.items() if table.columns[key].units is not None}
    labels = [cell for key, cell in cells.items() if key not in amounts]
    units = {
        key: squeeze(cell)
        for key, cell in amounts.items()
        if squeeze(cell)
        and (
            cell[0] in "([" or "/" in cell[2:] or squeeze(cell) in (table.columns[key].units or ())
        )
    }
    if not units and any(squeeze(label) and label[0] not in "([" for label in labels):
        return False
    for key, cell in amounts.items():
        if squeeze(cell) and (key in units or table.columns[key].units):
            table.unit_rows.setdefault(key, squeeze(cell))
    return True


def _drop_footers(table: Table, last: list[list[Any]]) -> None:
    for row in reversed(last):
        filled = [fold(text) for cell in row if (text := cell_text(cell))]
        is_note = len(filled) == 1 and _NOTE.fullmatch(filled[0])
        if not is_note and not any(_FOOTER.fullmatch(text) for text in (filled[0], filled[-1])):
            return
        message = f'left out as {"a note" if is_note else "a total"}: "{filled[0][:40]}"'
        table.notes.append(Fault(table.file, f"row {table.rows.pop()}", message))
        for cells in table.cells.values():
            cells.pop()
