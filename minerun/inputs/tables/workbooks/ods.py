"""The sheets of an OpenDocument spreadsheet.

calamine can read its values, but not its percentages, errors or merged cells. The XML that tells
those holds the values too, and beside each the text that the cell shows.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from minerun.inputs.tables import formats, numbers
from minerun.inputs.tables.cells import UNCALCULATED
from minerun.inputs.tables.source import Rows
from minerun.inputs.tables.workbooks.book import Merge, Workbook


class Ods(Workbook):
    kind = "ods"
    damage = ElementTree.ParseError, RuntimeError

    def _open(self) -> None:
        self._read: dict[str, tuple[list[tuple[int, list[Any]]], list[Merge]]] = {}
        hidden, number = set(), 1
        with self._archive() as archive, archive.open("content.xml") as part:
            for event, element in ElementTree.iterparse(part, ("start", "end")):
                match event, _local(element.tag), _said(element):
                    case "end", "style", {"name": style}:
                        if any(_said(each).get("display") == "false" for each in element):
                            hidden.add(style)
                    case "start", "null-date", {"date-value": day}:
                        self.counts_from_1904 = day.startswith("1904")
                    case "start", "table", {"name": sheet, **said}:
                        self._read[sheet], number = ([], []), 1
                        self.sheets.append(sheet)
                        self.visible += [] if said.get("style-name") in hidden else [sheet]
                    case "end", "table-row", said:
                        count = int(said.get("number-rows-repeated", 1))
                        self._add(self.sheets[-1], element, range(number, number + count))
                        number += count
                        element.clear()

    def _add(self, sheet: str, element: Element, repeats: range) -> None:
        (rows, merges), row, column = self._read[sheet], list[Any](), 0
        for cell in element:
            said = _said(cell)
            count, value = int(said.get("number-columns-repeated", 1)), _value(cell, said)
            if value != "" and _local(cell.tag) == "table-cell":  # and not one that a merge covers
                self._check_size(sheet, repeats[-1], column + count)
                row += [*[""] * (column - len(row)), *[value] * count]
                if (height := int(said.get("number-rows-spanned", 1))) > 1:
                    merges.append((column, repeats[0], repeats[0] + height - 1))
            column += count
        rows += [(number, row) for number in (repeats if row else repeats[:1])]

    def _cells(self, sheet: str) -> tuple[Rows, Iterable[Merge]]:
        rows, merges = self._read[sheet]
        width = max((len(row) for _, row in rows), default=0)
        self._check_size(sheet, len(rows), width)
        return ((number, row + [""] * (width - len(row))) for number, row in rows), merges


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _said(element: Element) -> dict[str, str]:
    """LibreOffice repeats a cell's type in a namespace of its own, which also tells an error."""
    return {_local(name): value for name, value in element.items()}


def _text(element: Element) -> Iterator[str]:
    yield " " if _local(element.tag) in ("s", "tab", "line-break") else element.text or ""
    for inner in element:
        yield from (*_text(inner), inner.tail or "")


def _value(cell: Element, said: dict[str, str]) -> Any:
    shown = "\n".join("".join(_text(each)) for each in cell if _local(each.tag) == "p")
    kind = said.get("value-type")
    if kind in ("float", "currency", "percentage") and "value" in said:
        value = float(said["value"])
        return formats.shown(value, "0%" if kind == "percentage" else _code(value, shown))
    if kind == "date":
        with suppress(ValueError):
            return datetime.fromisoformat(said["date-value"])
    if kind == "error":
        return shown if shown.startswith("#") else "#VALUE!"
    return UNCALCULATED if "formula" in said and not (kind or len(cell)) else shown


def _code(value: float, shown: str) -> str:
    """A number format that shows the value with this text's unit, and in its thousands."""
    number, unit = numbers.split_unit(shown)
    seen = filter(None, (numbers.read(number, mark) for mark in numbers.marks(number)))
    powers = [round(math.log(abs(value / each), 1000)) for each in seen if value]
    # 1,234 for 1234 is the number itself, though it could be read as a thousandth of it.
    return "0" + "," * min((max(power, 0) for power in powers), default=0) + f'"{unit}"'
