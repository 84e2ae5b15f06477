"""The formats of workbooks. Each gives its sheets as rows of cells."""

import zipfile
from contextlib import suppress
from pathlib import Path

from minerun.inputs.tables.workbooks.book import Workbook


def opened(path: Path, start: bytes) -> Workbook:
    """By its content, whatever its name. Only that format's library is imported."""
    if not start.startswith(b"PK"):
        from minerun.inputs.tables.workbooks.xls import Xls

        return Xls(path)
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        if "content.xml" in archive.namelist():
            from minerun.inputs.tables.workbooks.ods import Ods

            return Ods(path)
    from minerun.inputs.tables.workbooks.xlsx import Xlsx

    return Xlsx(path)
