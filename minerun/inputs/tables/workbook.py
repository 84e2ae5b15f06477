"""The sheets of an xlsx file, as rows of cells.

calamine reads the values. The sheet's XML is scanned first for what calamine cannot tell: how much
memory the sheet would take, which cells show as percentages, and which hold no result.
"""

import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from minerun.errors import InputError
from minerun.inputs.tables import numbers
from minerun.inputs.tables.text import refusal

MAX_UNPACKED_BYTES = 600_000_000
MAX_SHEET_CELLS = 25_000_000  # rows × columns, from A1 to the last cell in use

_FILLED_CELL = re.compile(
    rb'<(?:\w+:)?c\b([^>]*?)\br="([A-Z]+)(\d+)"([^>]*)(?<!/)>'
    rb"(<f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>|(?=</c>)))?"  # a formula with no result
)
_UNCOMPUTED = "a formula never calculated"
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, ElementTree.ParseError, CalamineError),
    *(KeyError, ValueError, EOFError, RuntimeError),
)


class Percent(float):
    """A cell that shows as a percentage, holding the number shown."""


class Workbook:
    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            with zipfile.ZipFile(path) as archive:
                if sum(item.file_size for item in archive.infolist()) > MAX_UNPACKED_BYTES:
                    limit = f"{MAX_UNPACKED_BYTES / 1e6:.0f} MB"
                    raise refusal(
                        path, f"unpacks to more than the limit of {limit}; save it as CSV"
                    )
                self._parts, self._percent_styles = _parts(archive), _percent_styles(archive)
            with path.open("rb") as file:
                self._book = CalamineWorkbook.from_filelike(file)
        except _DAMAGE as error:
            raise self._damaged(error) from None
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.sheets = [sheet.name for sheet in sheets]
        self.visible = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]

    def _damaged(self, error: Exception) -> InputError:
        if isinstance(error, InputError):
            return error
        return refusal(self.path, "is not a readable xlsx workbook; save it again as xlsx or CSV")

    def rows(self, sheet: str) -> Iterator[tuple[int, list[Any]]]:
        """Each row with its number, from column A."""
        try:
            marks = self._scan(sheet)
            found = self._book.get_sheet_by_name(sheet)
            if found.start is None:
                return
            padding = [""] * found.start[1]
            for number, cells in enumerate(found.iter_rows(), start=1):
                row: list[Any] = [*padding, *cells] if len(cells) == found.width else list(cells)
                for column, mark in marks.get(number, {}).items():
                    row += [""] * (column + 1 - len(row))
                    if mark != "%":
                        row[column] = mark
                    elif type(row[column]) in (int, float):
                        row[column] = Percent(float(f"{numbers.shift(row[column], 2):.15g}"))
                yield number, row
        except _DAMAGE as error:
            raise self._damaged(error) from None

    def _scan(self, sheet: str) -> dict[int, dict[int, str]]:
        """By row and column, the cells that are percentages or hold no value to trust."""
        marks: dict[int, dict[int, str]] = {}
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
                kinds = {(a, b): self._kind(a + b) for a, b in {(c[0], c[3]) for c in cells}}
                for before, name, row, after, formula in cells:
                    if (
                        kind := _UNCOMPUTED
                        if formula and b't="str"' not in after
                        else kinds[before, after]
                    ):
                        marks.setdefault(int(row), {})[_column(name)] = kind
        return marks

    def _kind(self, attributes: bytes) -> str:
        style = re.search(rb'\bs="(\d+)"', attributes)
        if b't="e"' in attributes:
            return "#ERROR"
        return "%" if style and int(style[1]) in self._percent_styles else ""


def _column(name: bytes) -> int:
    index = 0
    for letter in name[:4]:
        index = 26 * index + letter - ord("A") + 1
    return index - 1


def _small_xml(archive: zipfile.ZipFile, name: str) -> ElementTree.Element:
    if archive.getinfo(name).file_size > 30_000_000:
        raise ValueError(name)
    return ElementTree.fromstring(archive.read(name))


def _parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The file inside the archive that holds each sheet."""
    links = _small_xml(archive, "xl/_rels/workbook.xml.rels")
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    parts = {}
    for sheet in _small_xml(archive, "xl/workbook.xml").iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
        target = targets.get(link, "")
        parts[sheet.attrib["name"]] = target[1:] if target.startswith("/") else f"xl/{target}"
    return parts


def _percent_styles(archive: zipfile.ZipFile) -> set[int]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = _small_xml(archive, "xl/styles.xml")
    formats = {"9", "10"} | {
        custom.get("numFmtId")
        for custom in styles.iterfind("{*}numFmts/{*}numFmt")
        if "%" in re.sub(r'"[^"]*"|\\.', "", custom.get("formatCode", ""))
    }
    every = styles.iterfind("{*}cellXfs/{*}xf")
    return {index for index, style in enumerate(every) if style.get("numFmtId") in formats}
