"""A text file's lines, split into cells at a separator or at spaces."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from minerun.diagnostics import Code, Diagnostic
from minerun.inputs.tables.headers import is_number
from minerun.inputs.tables.source import Rows, Source
from minerun.inputs.tables.text import open_text, refusal

MAX_LINE = 1_000_000  # characters
SPACES = " "


def rows(source: Source, start: bytes, separator: str, warnings: list[Diagnostic]) -> Rows:
    """Each row with the number of its first line."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE))
    names = _geoeas_names(_lines(source, start))
    skipped = len(names) + 2 if names else 0
    if names and not source.names:
        yield 3, names
    held: list[str] = []  # the lines of the row being read

    def feed() -> Iterator[str]:
        for line in islice(_lines(source, start), skipped, None):
            held.append(line.replace("\t", " ").strip() + "\n" if separator == SPACES else line)
            yield held[-1]

    number = skipped + 1
    try:
        for row in csv.reader(feed(), delimiter=separator, skipinitialspace=True):
            if len(held) > 1 and _swallows_rows(row, held, separator):
                message = "a quoted cell holds what looks like more rows; check its quotes"
                warnings.append(Code.READING_ASSUMED.at(source.path, f"row {number}", message))
            yield number, row
            number += len(held)
            held.clear()
    except csv.Error:
        message = "cannot be split into cells (a quote is never closed); check its quotes"
        raise refusal(source.path, message, f"row {number}") from None


def _lines(source: Source, start: bytes) -> Iterator[str]:
    with open_text(source.path, start, source.encoding) as file:
        while line := file.readline(MAX_LINE):
            if len(line) == MAX_LINE:
                raise refusal(source.path, f"has a line past the limit of {MAX_LINE:,} characters")
            yield line


def _geoeas_names(lines: Iterator[str]) -> list[str]:
    """GeoEAS and GSLIB files open with a title, the number of columns, and a line for each."""
    count = re.fullmatch(r"\s*(\d{1,3})(?:\s[-+.\deE\s]*)?", "".join(islice(lines, 1, 2)))
    names = [line.strip() for line in islice(lines, int(count[1]) if count else 0)]
    first = next(lines, "").replace(",", " ").split()
    return names if len(first) == len(names) and not any(map(is_number, names)) else []


def _swallows_rows(row: list[str], lines: list[str], separator: str) -> bool:
    """Whether a cell of several lines holds whole rows. Raises if its quotes do not pair up."""
    tight = (re.sub(rf'" +(?={re.escape(separator)}|\s*$)', '"', line) for line in lines)
    list(csv.reader(tight, delimiter=separator, skipinitialspace=True, strict=True))

    def shape(line: str) -> tuple[bool, list[bool]]:
        """Whether a space follows its first separator, and where its numbers stand."""
        cells = line.split(separator)
        spaced = any(cell.startswith(" ") for cell in cells[1:2])
        return spaced, [is_number(cell) for cell in cells[:opened]]

    opened = next((i for i, cell in enumerate(row) if "\n" in cell or "\r" in cell), 0)
    inside = row[opened].splitlines()[1:]
    return any(
        line.count(separator) >= len(row) - 1
        and re.search(r"\d", line)
        and shape(line) == shape(lines[0])
        for line in inside
    )
