"""The one reader of tables: finds the header in a CSV, TSV or xlsx file and gathers its cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from statistics import multimode
from typing import Any

from minerun.errors import Fault, InputError, counted, suggest
from minerun.inputs.tables import numbers
from minerun.inputs.tables.cells import Table
from minerun.inputs.tables.headers import Column, Header, cell_text, match, squeeze
from minerun.inputs.tables.rows import gather
from minerun.inputs.tables.source import MAX_ROWS
from minerun.inputs.tables.source import Source as Source
from minerun.inputs.tables.text import first_bytes, fold, open_text, refusal
from minerun.model.mine import listed

MAX_BYTES = 300_000_000
MAX_LINE = 1_000_000  # characters
HEADER_WITHIN = 60  # rows

Rows = Iterator[tuple[int, list[Any]]]


@dataclass
class _Candidate:
    """One way to read the file: a separator, or a sheet."""

    name: str
    rows: Rows
    header: Header = field(default_factory=lambda: Header([]))
    header_row: int = 0
    titles: str = ""
    missing: list[Column] = field(default_factory=list)
    ahead: list[tuple[int, list[Any]]] = field(default_factory=list)


def read_table(source: Source, columns: Sequence[Column]) -> Table:
    candidates, is_workbook = _candidates(source)
    for candidate in (candidates := _named(source, candidates) if source.names else candidates):
        _find_header(candidate, columns)
    chosen = _choose(source, candidates, columns, is_workbook)
    table = Table(
        file=f"{source.path}, sheet {chosen.name}" if is_workbook else str(source.path),
        header=chosen.header,
        columns={column.key: column for column in columns if column.key in chosen.header.indices},
        titles=fold(chosen.titles),
        decimal=source.decimal,
        setting=source.setting,
        points_by_default=is_workbook or chosen.name == ",",
    )
    is_text = not is_workbook and source.frame is None
    gather(table, chain(chosen.ahead, chosen.rows), source.max_rows, strict_width=is_text)
    if len(table.rows) > source.max_rows:
        raise _too_long(source)
    return table


def _candidates(source: Source) -> tuple[list[_Candidate], bool]:
    """The ways to read the table, and whether they are a workbook's sheets."""
    start = b"" if source.frame is not None else first_bytes(source.path, MAX_BYTES)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise refusal(
            source.path, "is an old or password-protected workbook; save it as plain xlsx"
        )
    is_workbook = start.startswith(b"PK\x03\x04")
    if source.sheet is not None and not is_workbook:
        raise refusal(
            source.path, "is not a workbook, so it has no sheets; remove the sheet's name"
        )
    if source.encoding and (is_workbook or source.frame is not None):
        raise refusal(source.path, "is not a text file, so it needs no encoding; remove it")
    if source.frame is not None:
        from minerun.inputs.tables import dataframes

        rows = islice(dataframes.rows(source.frame), bool(source.names), None)
        return [_Candidate(",", rows)], False
    return _sheets(source) if is_workbook else _separators(source, start), is_workbook


def _named(source: Source, candidates: list[_Candidate]) -> list[_Candidate]:
    """The readings with a column for each of the user's names, under those names."""
    widths = []
    for candidate in candidates:
        top = list(islice(candidate.rows, 2 * HEADER_WITHIN))
        filled = ([i + 1 for i, cell in enumerate(row) if cell_text(cell)] for _, row in top)
        widths.append(max(multimode(row[-1] for row in filled if row), default=0))
        candidate.rows = chain([(0, list(source.names))], top, candidate.rows)
    if len(source.names) not in widths:
        message = f"has {counted(max(widths), 'column')}, and --columns names {len(source.names)}"
        raise refusal(source.path, f"{message}; name every column, in order")
    return [c for c, width in zip(candidates, widths, strict=True) if width == len(source.names)]


def _sheets(source: Source) -> list[_Candidate]:
    from minerun.inputs.tables.workbook import Workbook

    book = Workbook(source.path)
    names = book.visible
    if source.sheet is not None:
        names = [name for name in book.sheets if fold(name) == fold(source.sheet)]
        if not names:
            fix = suggest(source.sheet, book.sheets)
            raise refusal(source.path, f'has no sheet "{source.sheet}"; {fix}')
    return [_Candidate(name, book.rows(name)) for name in names]


def _separators(source: Source, start: bytes) -> list[_Candidate]:
    with open_text(source.path, start, source.encoding) as file:
        declared = re.match(r'"?sep=(.)"?[,;\t]*\s*$', file.readline(100), re.IGNORECASE)
        file.seek(0)
        breaks = 0
        while chunk := file.read(2**22):
            breaks += max(chunk.count("\n"), chunk.count("\r"))
            if breaks > MAX_ROWS + HEADER_WITHIN:
                raise _too_long(source)
    separators = declared[1] if declared else ",;\t|"
    return [_Candidate(mark, _text_rows(source, start, mark)) for mark in separators]


def _too_long(source: Source) -> InputError:
    return refusal(source.path, f"has more rows than the limit of {source.max_rows:,}; group them")


def _text_rows(source: Source, start: bytes, separator: str) -> Rows:
    path = source.path

    def lines() -> Iterator[str]:
        with open_text(path, start, source.encoding) as file:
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
    top = list(islice(candidate.rows, 2 * HEADER_WITHIN))
    candidate.missing = [column for column in columns if column.required]
    best = (0, 0)
    for place, (number, row) in enumerate(top[:HEADER_WITHIN]):
        header, below = match(row, columns), top[place + 1 :]
        missing = [c for c in columns if c.required and c.key not in header.indices]
        if missing and all(column.label for column in missing):
            missing = [c for c in missing if not _place_label(c, header, below)]
        words = sum(bool(re.search(r"[^\W\d]", cell)) for cell in header.cells)
        score = len(header.indices), words or any(header.cells)
        if score > best or not missing:
            best, candidate.titles = score, " ".join(str(c) for _, r in top[:place] for c in r)
            candidate.header, candidate.header_row = header, number
            candidate.missing, candidate.ahead = missing, below
        # A lone word is a title if the real header follows.
        if not missing and (
            sum(map(bool, header.cells)) > 1
            or not any(match(later, columns).indices for _, later in below[:10])
        ):
            return


def _place_label(column: Column, header: Header, below: list[tuple[int, list[Any]]]) -> bool:
    free = [
        index
        for index in range(len(header.cells))
        if index not in header.indices.values()
        and any(cell_text(cell) for _, row in below for cell in row[index : index + 1])
    ]
    if free:
        guessed = [index for index in free if squeeze(header.cells[index]) in column.guesses]
        header.indices[column.key], header.units[column.key] = (guessed or free)[0], ""
    return bool(free)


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
        key=lambda each: (
            -len(each.missing),
            len(each.header.indices),
            sum(map(bool, each.header.cells)),
        ),
    )
    cells = [cell for cell in best.header.cells if cell]

    def remedy(column: Column) -> str:
        if len(column.headings) == 1:
            return suggest(column.headings[0], cells)
        return f"rename one, or say which with {source.naming(column.key)}"

    problems = [
        f'no column for "{column.headings[0]}" among {listed(cells)}; {remedy(column)}'
        for column in best.missing
        if not column.label or len(best.missing) == 1
    ] + [
        f"the columns {listed(best.header.cells[i] for i in places)} could each be {key}; "
        f"rename the others, or say which with {source.naming(key)}"
        for key, places in best.header.repeated.items()
    ]
    if problems:
        place = (f"sheet {best.name}, " if is_workbook else "") + f"row {best.header_row}"
        raise InputError(*(Fault(str(source.path), place, problem) for problem in problems))
    return best
