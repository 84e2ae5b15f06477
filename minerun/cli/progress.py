"""A progress bar on a terminal. Work that names no task still gets one, once it takes a while."""

import sys
import threading
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

PATIENCE = 1.0  # seconds


class Bar:
    """Off a terminal, as under cron, it shows nothing."""

    def __init__(self, wanted: bool) -> None:
        self._wanted = wanted and sys.stderr.isatty()
        self._shown: Progress | None = None
        self._timer: threading.Timer | None = None
        self._guard = threading.RLock()

    def begin(self, task: str, steps: int | None) -> None:
        if not self._wanted:
            return
        from rich import progress
        from rich.console import Console

        columns: list[progress.ProgressColumn | str] = [progress.SpinnerColumn(), task]
        columns += [progress.BarColumn(), progress.TimeElapsedColumn(), "elapsed"]
        if steps:
            columns += [progress.MofNCompleteColumn(), progress.TimeRemainingColumn(), "remaining"]
        with self._guard:
            if steps is None and threading.current_thread() is not self._timer:
                return  # the timer was cancelled as it fired
            self.hide()
            self._shown = progress.Progress(
                *columns, console=Console(stderr=True), transient=True, speed_estimate_period=3600
            )
            self._shown.add_task(task, total=steps)
            self._shown.start()

    def advance(self) -> None:
        with self._guard:
            if self._shown:
                self._shown.advance(self._shown.task_ids[0])
                if self._shown.finished:
                    self.wait()

    def wait(self) -> None:
        """Hide the bar, and bring one back if the work goes on."""
        with self._guard:
            self.hide()
            if self._wanted:
                self._timer = threading.Timer(PATIENCE, self.begin, ("Working", None))
                self._timer.daemon = True
                self._timer.start()

    def hide(self) -> None:
        with self._guard:
            if self._timer:
                self._timer.cancel()
            if self._shown:
                self._shown.stop()
            self._shown = self._timer = None
