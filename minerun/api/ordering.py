"""`minerun.sequence`: the best order in which to mine the blocks."""

import time
from typing import TYPE_CHECKING

from minerun.analysis.ordering import search, simple
from minerun.api import keywords
from minerun.api.frames import frame
from minerun.api.loading import Config, Experiment, Warner, opened
from minerun.errors import RefusedError, as_input_error
from minerun.inputs import loading
from minerun.inputs.config.case import Case
from minerun.methods import dispatch
from minerun.progress import Progress
from minerun.reports import analysis_rows
from minerun.reports.analysis_rows import Row

if TYPE_CHECKING:
    import pandas as pd


def sequence(experiment: Experiment | Config, *, time_limit: float = 60) -> "pd.DataFrame":
    """The columns of sequences.csv. The search is always on the continuous method.

    `time_limit` is in seconds, for each point of a sweep.
    """
    seconds = keywords.checked("sequence", {"time_limit": time_limit or 0})["time_limit"]
    cases = searchable(opened(experiment, {"method": "continuous"}))
    rows = sequence_rows(cases, seconds, Warner())
    return frame(analysis_rows.sheet([row for part in rows for row in part]))


def searchable(experiment: loading.CheckedConfig) -> list[Case]:
    """A case for each point of the sweep, the method aside; each is checked for the search."""
    cases = {repr({**case.point, "method": None}): case for case in experiment.cases}
    with as_input_error(experiment.path):
        for case in cases.values():
            if case.plan:
                fix = "to search for an order, give the instance `blocks` in its place"
                raise RefusedError("instance", f"has a plan, which cannot be reordered; {fix}")
            dispatch.check(case.problem(simple.any_order(case.mine)), case.continuous)
    return list(cases.values())


def sequence_rows(
    cases: list[Case], seconds: float, progress: Progress, spent: float = 0.0
) -> list[list[Row]]:
    """By case. `seconds` is the limit for each, and `spent` comes out of their total."""
    rows, started = [], time.monotonic() - spent
    for case in cases:
        own = {name: case.mine.sequences[name] for name in case.sequences}
        limit = seconds - spent / len(cases)
        found = search.search(case.mine, case.template, case.continuous, own, limit, progress)
        rows.append([analysis_rows.sequence_row(one, case) for one in found])
    if (taken := (time.monotonic() - started) / len(cases)) > seconds:
        progress.warn(
            f"took {taken:.1f} s: your sequences, the simple rules and the bound are always "
            "valued, and do not fit the limit"
        )
    return rows
