"""The sheets of an xls file. xlrd tells its errors and number formats, which calamine does not."""

import io
import struct
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import xlrd

from minerun.inputs.tables import formats
from minerun.inputs.tables.source import Rows
from minerun.inputs.tables.workbooks.book import Merge, Workbook


class Xls(Workbook):
    kind = "xls"
    damage = xlrd.XLRDError, xlrd.compdoc.CompDocError, struct.error, AssertionError, TypeError

    def _open(self) -> None:
        self._book = xlrd.open_workbook(
            file_contents=self.path.read_bytes(), formatting_info=True, logfile=io.StringIO()
        )
        self.sheets, self.counts_from_1904 = self._book.sheet_names(), bool(self._book.datemode)
        self.visible = [sheet.name for sheet in self._book.sheets() if not sheet.visibility]

    def _cells(self, sheet: str) -> tuple[Rows, Iterable[Merge]]:
        grid = self._book.sheet_by_name(sheet)
        rows = (list(map(self._value, row)) for row in grid.get_rows())
        return enumerate(rows, start=1), [(c, top + 1, end) for top, end, c, _ in grid.merged_cells]

    def _value(self, cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
        if cell.ctype == xlrd.XL_CELL_DATE:
            with suppress(OverflowError):
                return xlrd.xldate_as_datetime(cell.value, self._book.datemode)
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            style = self._book.format_map.get(self._book.xf_list[cell.xf_index].format_key)
            return formats.shown(cell.value, (style and style.format_str) or "")
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
