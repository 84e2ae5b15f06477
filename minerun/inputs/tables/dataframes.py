"""A pandas DataFrame or Series, as the rows that it would have in a file."""

import re
from datetime import date
from typing import Any

import pandas as pd

from minerun.inputs.tables.headers import flatten
from minerun.inputs.tables.source import Rows


def rows(table: Any) -> Rows:
    """The header is row 1. The index is a column too, unless it only counts the rows."""
    if isinstance(table, pd.Series):
        table = table.to_frame("value" if table.name is None else table.name)
    levels = (table.columns.get_level_values(level) for level in range(table.columns.nlevels))
    headings, *below = flatten([list(map(str, level)) for level in levels])
    columns = [(name, table.iloc[:, i]) for i, name in enumerate(headings)]
    for level in reversed(range(table.index.nlevels)):
        index = table.index.get_level_values(level)
        if index.name is None and pd.api.types.is_integer_dtype(index):
            if not index.equals(pd.RangeIndex(len(index))):
                columns.append(("", index))  # last: it names the rows only if nothing else does
        elif index.name is None or str(index.name) not in dict(columns):
            columns.insert(0, ("" if index.name is None else str(index.name), index))
            below = [["", *row] for row in below]
    yield from ((1, row) for row in ([name for name, _ in columns], *below))
    yield from enumerate(map(list, zip(*(_cells(c) for _, c in columns), strict=True)), start=2)


def _cells(column: Any) -> list[Any]:
    if column.dtype == "float32":  # by its shortest digits: 0.8, not 0.800000011
        column = column.astype(str).astype(float)
    gaps = pd.isna(column).tolist()
    return ["" if gap else _cell(cell) for cell, gap in zip(column.tolist(), gaps, strict=True)]


def _cell(value: Any) -> Any:
    if type(value) in (float, int) or isinstance(value, date):
        return value
    if isinstance(value, float):
        return float(value)
    if isinstance(value, pd.Period):
        is_calendar = re.fullmatch(r"M|[AYQ]-DEC", value.freqstr)  # its text then names its span
        middle = value.start_time + (value.end_time - value.start_time) / 2
        return str(value) if is_calendar else middle
    return ", ".join(map(str, value)) if isinstance(value, list | tuple | set) else str(value)
