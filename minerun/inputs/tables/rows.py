"""Telling a table's rows of data from its rows of units, totals and notes."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from minerun.errors import Fault
from minerun.inputs.tables.cells import Table
from minerun.inputs.tables.headers import cell_text, squeeze
from minerun.inputs.tables.text import fold

_FOOTER = re.compile(r"(total(es)?|suma?|promedio|average):?")
_TOTAL = re.compile(r"\b(sub)?total(e?s)?\b", re.IGNORECASE)
_NOTE = re.compile(r"(fuente|source|notas?|notes?)\b.*|[#*`].*", re.DOTALL)


def gather(
    table: Table, rows: Iterable[tuple[int, list[Any]]], most: int, strict_width: bool
) -> None:
    """Fill the table's cells, stopping one row past `most`."""
    places = [(table.cells.setdefault(key, []), i) for key, i in table.header.indices.items()]
    named = [index for index, cell in enumerate(table.header.cells) if cell]
    width = max([*named, *table.header.indices.values()]) + 1
    last: list[list[Any]] = []
    for number, row in rows:
        if not (row and str(row[0]).strip()) and not any(str(cell).strip() for cell in row):
            continue
        if len(row) < width:
            row = row + [""] * (width - len(row))
        elif strict_width and len(row) > width and any(map(cell_text, row[width:])):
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
        if len(table.rows) > most:
            return
    _drop_footers(table, last)
    _drop_totals(table)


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


def _drop_totals(table: Table) -> None:
    """Rows anywhere whose name says that they add up others."""
    for key in [key for key, column in table.columns.items() if column.units is None]:
        cells = table.cells[key]
        if totals := {cell for cell in set(cells) if _TOTAL.search(str(cell))}:
            kept = np.array([cell not in totals for cell in cells])
            for index in np.flatnonzero(~kept).tolist():
                table.notes.append(table.at(index, key, f'left out as a total: "{cells[index]}"'))
            rest = table.take(kept)
            table.cells, table.rows = rest.cells, rest.rows
