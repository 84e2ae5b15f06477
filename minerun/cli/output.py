"""Everything that the commands print. Off a terminal it is plain lines, never cut or wrapped."""

import sys
import time
import warnings
from collections.abc import Iterable
from itertools import islice
from typing import TYPE_CHECKING, Any, Self

from rich.cells import cell_len

from minerun.batch.files import NoLockWarning
from minerun.progress import Progress
from minerun.reports.sheet import Sheet, is_number
from minerun.text import printable

if TYPE_CHECKING:
    from rich.progress import Progress as Bar

MOST_ROWS = 60
MOST_WARNINGS = 20
SECONDS_BETWEEN_LINES = 10


def _safe(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def complain(message: str) -> None:
    print(_safe(message), file=sys.stderr, flush=True)


class Output(Progress):
    """Results go to standard output, warnings and progress to standard error."""

    def __init__(self, quiet: bool = False) -> None:
        self.quiet = quiet
        self._bar: Bar | None = None
        self._what, self._done, self._total, self._started, self._shown = "", 0, 0, 0.0, 0.0

    def __enter__(self) -> Self:
        self._python_warner, warnings.showwarning = warnings.showwarning, self._show_warning
        return self

    def _show_warning(
        self, message: Any, category: type[Warning], *more: Any, **named: Any
    ) -> None:
        if category is NoLockWarning:
            self.warn(message)
        else:
            self._python_warner(message, category, *more, **named)

    def __exit__(self, *_: object) -> None:
        warnings.showwarning = self._python_warner
        self._end_bar()

    def say(self, text: str = "") -> None:
        self._end_bar()
        if not self.quiet:
            print(_safe(text))

    def warn(self, message: object) -> None:
        if not self.quiet:
            complain(f"warning: {message}")

    def warn_all(self, messages: Iterable[object]) -> None:
        every = list(messages)
        for message in every[:MOST_WARNINGS]:
            self.warn(message)
        if len(every) > MOST_WARNINGS:
            self.warn(f"and {len(every) - MOST_WARNINGS:,} more")

    def table(self, title: str, sheet: Sheet, rest_in: str | None = None) -> None:
        """`rest_in` names the file that holds the rows beyond the first few; None shows all."""
        if self.quiet:
            return
        remaining = iter(sheet.rows)
        rows = list(islice(remaining, MOST_ROWS if rest_in else None))
        cells = [[_text(cell) for cell in row] for row in [sheet.columns, *rows]]
        widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
        right = [all(is_number(row[i]) for row in rows) for i in range(len(widths))]

        def padded(text: str, width: int, to_right: bool) -> str:
            gap = " " * (width - cell_len(text))
            return gap + text if to_right else text + gap

        cells.insert(1, ["-" * width for width in widths])
        self.say(title)
        for row in cells:
            self.say("  " + "  ".join(map(padded, row, widths, right)).rstrip())
        if more := sum(1 for _ in remaining):
            self.say(f"  and {more:,} more rows in {rest_in}")
        self.say()

    def begin(self, what: str, total: int) -> None:
        self._end_bar()
        self._what, self._done, self._total = what, 0, total
        self._started = self._shown = time.monotonic()
        if not self.quiet and sys.stderr.isatty():
            from rich import progress
            from rich.console import Console

            self._bar = progress.Progress(
                *(progress.SpinnerColumn(), "{task.description}", progress.BarColumn()),
                *(progress.MofNCompleteColumn(), progress.TimeElapsedColumn(), "elapsed,"),
                *(progress.TimeRemainingColumn(), "remaining"),
                console=Console(stderr=True),
                transient=True,
                speed_estimate_period=3600,
            )
            self._bar.add_task(what, total=total)
            self._bar.start()

    def advance(self) -> None:
        self._done += 1
        now = time.monotonic()
        if self._bar:
            self._bar.advance(self._bar.task_ids[0])
        elif not self.quiet and now - self._shown > SECONDS_BETWEEN_LINES:
            self._shown = now
            left = (now - self._started) / self._done * (self._total - self._done)
            complain(f"{self._what}: {self._done:,} of {self._total:,}, about {left:,.0f} s left")
        if self._done == self._total:
            self._end_bar()

    def _end_bar(self) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None


def _text(cell: Any) -> str:
    if cell is None:
        return "-"
    return f"{cell:.10g}" if isinstance(cell, float) else printable(str(cell))
