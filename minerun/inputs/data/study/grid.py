"""A study's table as a grid whose periods run across, from text, a workbook or a DataFrame."""

from collections.abc import Iterator
from itertools import chain, islice, zip_longest
from typing import Any, NamedTuple

from minerun.diagnostics import Diagnostic, InputError
from minerun.inputs.data.study import pasted, periods, words
from minerun.inputs.tables import reader
from minerun.inputs.tables.headers import cell_text
from minerun.inputs.tables.layout import Grid, is_amount, letters
from minerun.inputs.tables.source import Source
from minerun.inputs.tables.text import first_bytes, open_text, refusal

MOST_LINES, MOST_PERIODS = 500, 300

Rows = list[tuple[int, list[Any]]]


class Turned(NamedTuple):
    """`header` is the place of the row of years. The numbers are the file's own."""

    file: str
    cells: Grid
    header: int
    across: bool
    line_numbers: list[int]
    period_numbers: list[int]
    separator: str

    @property
    def noun(self) -> str:
        return "row" if self.across else "column"

    def place(self, line: int, column: int | None = None) -> str:
        number = self.line_numbers[line]
        own = f"row {number}" if self.across else f"column {letters(number)}"
        if column is None or column >= len(self.period_numbers):
            return own
        other = self.period_numbers[column]
        return f"{own}, column {letters(other)}" if self.across else f"row {other}, {own}"


def read(source: Source, warnings: list[Diagnostic]) -> Turned:
    """The sheet, separator and direction that give the longest timeline over the most numbers."""
    scored: list[tuple[tuple[bool, int], Turned, str]] = []
    with reader.readings(source) as (readings, own):
        warnings += own
        ways = [(each.sheet, each.separator, _rows(each, source)) for each in readings]
    if any(separator for _, separator, _ in ways) or not (ways or source.sheet):
        with open_text(
            source.path, first_bytes(source.path, reader.MAX_BYTES), source.encoding
        ) as file:
            ways.append(("", "", pasted.cells(islice(file, MOST_LINES + 1))))
    for sheet, separator, rows in ways:
        if len(rows) > MOST_LINES and len(ways) > 1 and sheet:
            continue  # another sheet may be the table
        for each in _directions(source.label(sheet), rows, separator):
            texts = (cell for row in each.cells for cell in row if isinstance(cell, str))
            count = sum(map(is_amount, chain(*each.cells))) * periods.steps(each.cells[each.header])
            scored.append(((any(map(words.is_cash_flow, texts)), count), each, sheet))
    if not scored:
        fix = "it needs years such as -1, 1, 2 or 2027, 2028 along a row or down a column"
        raise refusal(source.path, f"has no run of years; {fix}")
    source.refuse_several(
        list({sheet: 0 for (is_cash, _), _, sheet in scored if sheet and is_cash})
    )
    _, best, _ = max(scored, key=lambda each: each[0] if each[2] else (False, each[0][1]))
    cells, numbers, header = periods.joined(best.cells, best.line_numbers, best.header)
    return best._replace(cells=cells, line_numbers=numbers, header=header)


def _rows(reading: reader.Reading, source: Source) -> Rows:
    try:
        every = chain(reading.ahead, () if reading.error else reading.rows)
        filled = ((number, row) for number, row in every if any(map(cell_text, row)))
        return [] if reading.error else list(islice(filled, MOST_LINES + 1))
    except InputError:
        if reading.sheet:
            raise
        return []  # another separator may read it


def _directions(file: str, rows: Rows, separator: str) -> Iterator[Turned]:
    columns = [list(each) for each in zip_longest(*(row for _, row in rows), fillvalue="")]
    while columns and not any(map(cell_text, columns[-1])):
        columns.pop()
    if max(len(rows), len(columns)) > MOST_LINES or min(len(rows), len(columns)) > MOST_PERIODS:
        limit = f"{MOST_LINES} lines and {MOST_PERIODS} periods"
        raise refusal(file, f"is past the limit of {limit}; keep only the cash-flow table")
    down, across = [number for number, _ in rows], list(range(1, len(columns) + 1))
    grid = [list(each) for each in zip(*columns, strict=True)]
    for cells, is_across, lines, others in (
        (grid, True, down, across),
        (columns, False, across, down),
    ):
        counts = list(map(periods.steps, cells))
        if any(counts):
            yield Turned(
                file, cells, counts.index(max(counts)), is_across, lines, others, separator
            )
