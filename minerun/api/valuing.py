"""`minerun.solve`: an experiment's values and policies, as DataFrames."""

import warnings
from dataclasses import dataclass, field

import pandas as pd

from minerun.api.frames import frame
from minerun.api.loading import Config, Experiment, with_runs
from minerun.batch.outcome import Job, attempt
from minerun.reports import result_files


@dataclass(frozen=True, eq=False)
class Results:
    """Each has the columns of its CSV file. `curves` has rows only for two-factor prices."""

    values: pd.DataFrame
    policy: pd.DataFrame
    curves: pd.DataFrame = field(default_factory=pd.DataFrame)


def solve(experiment: Experiment | Config) -> Results:
    """Solve every run in this process, writing no file.

    A run that fails gives a warning, and rows with its reason in `status` and no value.
    """
    solved = []
    for run in with_runs(experiment).runs:
        outcome = attempt(Job("", run.problem, run.case.settings))
        if outcome.solution is None:
            warnings.warn(f"{run.label}: {outcome.status}", stacklevel=2)
        for warning in outcome.solution.warnings if outcome.solution else ():
            warnings.warn(f"{run.label}: {warning}", stacklevel=2)
        solved.append((run, outcome))
    sheets = result_files.values, result_files.policy, result_files.curves
    return Results(*(frame(sheet(solved)) for sheet in sheets))
