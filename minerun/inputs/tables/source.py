"""Where a table is, and what the user said about it."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from minerun.diagnostics import Code
from minerun.text import listed

MAX_ROWS = 3_000_000
FLAG = "`--{} {}`"
_FLAGS = {"date": "--date-column", "price": "--column"} | {
    f"size {a}": "--cell-size" for a in "xyz"
}

Rows = Iterator[tuple[int, list[Any]]]  # each with its number in the file


def column_names(written: str | Iterable[str] | None) -> tuple[str, ...]:
    """`Source.names`, from `id,x,y` or a list."""
    if isinstance(written, str):
        written = re.split(r"[,;]" if re.search(r"[,;]", written) else r"\s+", written.strip())
    return tuple(str(name).strip() for name in written or ())


@dataclass(frozen=True)
class Source:
    """A table's file; or a DataFrame or Series in `frame`, with `path` as its name in messages.

    `setting` spells a setting's name. `names` head the columns of a table that has no header.
    """

    path: Path
    sheet: str | None = None
    decimal: str | None = None
    setting: str = FLAG
    max_rows: int = MAX_ROWS
    encoding: str | None = None
    names: tuple[str, ...] = ()
    sheet_setting: str = "sheet"
    frame: Any = field(default=None, compare=False, repr=False)

    @classmethod
    def of(cls, table: object, name: str | None = None, **settings: Any) -> "Source":
        """From a path, a DataFrame or a Series. `name` is for the last two."""
        if isinstance(table, str | os.PathLike):
            return cls(Path(table), **settings)
        import pandas as pd

        kind = type(table).__name__
        if not isinstance(table, pd.DataFrame | pd.Series):
            raise TypeError(f"a table is a file's path, a DataFrame or a Series; found {kind}")
        return cls(Path(name or f"the {kind}"), frame=table, **settings)

    @property
    def has_flags(self) -> bool:
        return self.setting == FLAG

    def naming(self, key: str) -> str:
        """The setting that names the column for `key`."""
        if self.has_flags:
            return _FLAGS.get(key.split()[0], f"--{key}")
        return self.setting.format("columns", f"{{{key}: ...}}")

    def label(self, sheet: str | None) -> str:
        """What messages call the table."""
        return f"{self.path}, sheet {sheet}" if sheet else str(self.path)

    def refuse_several(self, sheets: Sequence[str]) -> None:
        """Of the sheets that fit, the user must choose."""
        if len(sheets) > 1:
            fix = self.setting.format(self.sheet_setting, f'"{sheets[0]}"')
            message = f"several sheets fit ({listed(sheets)}); choose one with {fix}"
            raise Code.BAD_TABLE.error(self.path, "", message)

    def limited(self, max_rows: int) -> "Source":
        return replace(self, max_rows=max_rows)
