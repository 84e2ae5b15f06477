"""The sheets of an xlsx file, as rows of cells.

calamine reads the values. The sheet's XML is scanned first for what calamine cannot tell: how much
memory the sheet would take, each cell's number format, its errors, and the formulas with no result.
"""

import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from minerun.diagnostics import InputError
from minerun.inputs.tables import formats
from minerun.inputs.tables.cells import UNCALCULATED
from minerun.inputs.tables.rows import TOTAL
from minerun.inputs.tables.source import Rows
from minerun.inputs.tables.text import refusal

MAX_UNPACKED_BYTES = 600_000_000
MAX_SHEET_CELLS = 25_000_000  # rows × columns, from A1 to the last cell in use

_FILLED_CELL = re.compile(
    rb'<(?:\w+:)?c\b([^>]*?)\br="([A-Z]+)(\d+)"([^>]*)(?<!/)>'
    rb"(?:\s*(<(?:\w+:)?f\b)[^>]*(?:/>|>[^<]*</[^>]*>))?"  # its formula
    rb"(?:\s*(<(?:\w+:)?(?:v|is)\b)[^>]*>([^<]*))?"  # its value
)
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, ElementTree.ParseError, CalamineError),
    *(KeyError, ValueError, EOFError, RuntimeError),
)


class Workbook:
    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            with zipfile.ZipFile(path) as archive:
                if sum(item.file_size for item in archive.infolist()) > MAX_UNPACKED_BYTES:
                    limit = f"{MAX_UNPACKED_BYTES / 1e6:.0f} MB"
                    message = f"unpacks to more than the limit of {limit}; save it as CSV"
                    raise refusal(path, message)
                book = _small_xml(archive, "xl/workbook.xml")
                self._parts, self._formats = _parts(archive, book), _formats(archive)
            with path.open("rb") as file:
                self._book = CalamineWorkbook.from_filelike(file)
        except _DAMAGE as error:
            raise self._damaged(error) from None
        # A program that cannot calculate stores 0, and asks the spreadsheet to calculate it all.
        asks = (each.get("fullCalcOnLoad") for each in book.iterfind("{*}calcPr"))
        self._asks_to_calculate = any(flag in ("1", "true") for flag in asks)
        self._by_xlsxwriter = book.find("{*}fileVersion[@rupBuild='4505']") is not None
        self.merged: dict[str, dict[int, set[int]]] = defaultdict(lambda: defaultdict(set))
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.sheets = [sheet.name for sheet in sheets]
        self.visible = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]

    def _damaged(self, error: Exception) -> InputError:
        if isinstance(error, InputError):
            return error
        return refusal(self.path, "is not a readable xlsx workbook; save it again as xlsx or CSV")

    def rows(self, sheet: str) -> Rows:
        """Each row with its number, from column A."""
        try:
            marks = self._marks(sheet)
            grid = self._book.get_sheet_by_name(sheet)
            if grid.start is None:
                return
            padding = [""] * grid.start[1]
            merges = _Merges(grid.merged_cell_ranges or [], self.merged[sheet])
            for number, cells in enumerate(grid.iter_rows(), start=1):
                row: list[Any] = [*padding, *cells] if len(cells) == grid.width else list(cells)
                for column, (text, code) in marks.get(number, {}).items():
                    row += [""] * (column + 1 - len(row))
                    if text:
                        row[column] = text
                    elif type(row[column]) in (int, float):
                        row[column] = formats.shown(row[column], code)
                merges.fill(number, row)
                yield number, row
        except _DAMAGE as error:
            raise self._damaged(error) from None

    def _marks(self, sheet: str) -> dict[int, dict[int, tuple[str, str]]]:
        """By row and column, the text that stands for a cell, or else its number format."""
        marks: dict[int, dict[int, tuple[str, str]]] = defaultdict(dict)
        zeros, calculated = [], False
        for cells in self._scan(sheet):
            codes = {(a, b): self._format(a + b) for a, b in {(c[0], c[3]) for c in cells}}
            for before, name, row, after, formula, stored, value in cells:
                text, code = "", codes[before, after]
                if value[:1] == b"#" and b't="e"' in before + after:
                    text = value.decode()
                elif formula and not value:  # only text can be empty
                    is_text = stored and re.search(rb't="(inlineS|s)tr"', before + after)
                    text = "" if is_text else UNCALCULATED
                elif formula and value == b"0" and stored.endswith(b"v"):
                    zeros.append((int(row), _column(name)))
                elif formula:
                    calculated = True
                if text or code:
                    marks[int(row)][_column(name)] = text, code
        if self._asks_to_calculate and (self._by_xlsxwriter or not calculated):
            for number, column in zeros:
                marks[number][column] = UNCALCULATED, ""
        return marks

    def _scan(self, sheet: str) -> Iterator[list[tuple[bytes, ...]]]:
        """The sheet's filled cells, a few megabytes at a time."""
        height, width, rest = 0, 0, b""
        with zipfile.ZipFile(self.path) as archive, archive.open(self._parts[sheet]) as part:
            while chunk := part.read(2**22):
                whole, mark, rest = (rest + chunk).rpartition(b"c>")
                rest = rest[-(2**20) :]
                cells = _FILLED_CELL.findall(whole + mark)
                height = max([height, *(int(row) for row in {cell[2] for cell in cells})])
                width = max([width, *(_column(name) + 1 for name in {cell[1] for cell in cells})])
                if height * width > MAX_SHEET_CELLS:
                    message = (
                        f"spans {height:,} rows by {width:,} columns, past the limit of "
                        f"{MAX_SHEET_CELLS:,} cells; delete stray cells, or save it as CSV"
                    )
                    raise refusal(self.path, message, f"sheet {sheet}")
                yield cells

    def _format(self, attributes: bytes) -> str:
        style = re.search(rb'\bs="(\d+)"', attributes)
        return self._formats.get(int(style[1]) if style else 0, "")


class _Merges:
    """Gives each row the cells merged into it from above, and records which in `filled`."""

    def __init__(self, ranges: list[Any], filled: dict[int, set[int]]) -> None:
        self._starts: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for (top, left), (bottom, _) in ranges:
            self._starts[top + 1].append((left, bottom + 1))
        self._open: dict[int, tuple[Any, int]] = {}  # by column, the value and its last row
        self._filled = filled

    def fill(self, number: int, row: list[Any]) -> None:
        if self._open:
            self._open = {at: span for at, span in self._open.items() if span[1] >= number}
            # A row with nothing of its own is padding, and a subtotal belongs to no group.
            if any(cell != "" for cell in row) and not any(TOTAL.search(str(c)) for c in row):
                for column, (value, _) in self._open.items():
                    row[column : column + 1] = [value]
                    self._filled[column].add(number)
        for column, last in self._starts.get(number, ()):
            if column < len(row):
                self._open[column] = row[column], last


def _column(name: bytes) -> int:
    index = 0
    for letter in name[:4]:
        index = 26 * index + letter - ord("A") + 1
    return index - 1


def _small_xml(archive: zipfile.ZipFile, name: str) -> ElementTree.Element:
    if archive.getinfo(name).file_size > 30_000_000:
        raise ValueError(name)
    return ElementTree.fromstring(archive.read(name))


def _parts(archive: zipfile.ZipFile, book: ElementTree.Element) -> dict[str, str]:
    """The file inside the archive that holds each sheet."""
    links = _small_xml(archive, "xl/_rels/workbook.xml.rels")
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    parts = {}
    for sheet in book.iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
        target = targets.get(link, "")
        parts[sheet.attrib["name"]] = target[1:] if target.startswith("/") else f"xl/{target}"
    return parts


def _formats(archive: zipfile.ZipFile) -> dict[int, str]:
    """By style, the number formats that change what a number means."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = _small_xml(archive, "xl/styles.xml")
    codes = {"9": "0%", "10": "0.00%"} | {
        custom.get("numFmtId", ""): custom.get("formatCode", "")
        for custom in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    every = (codes.get(xf.get("numFmtId", ""), "") for xf in styles.iterfind("{*}cellXfs/{*}xf"))
    return {index: code for index, code in enumerate(every) if formats.matters(code)}
