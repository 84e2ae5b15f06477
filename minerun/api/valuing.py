"""`minerun.solve`: an experiment's values and policies, as DataFrames."""

import warnings
from dataclasses import dataclass

import pandas as pd

from minerun.api.frames import frame
from minerun.api.loading import Config, Experiment, with_runs
from minerun.batch.outcome import Job, attempt
from minerun.reports import result_files


@dataclass(frozen=True, eq=False)
class Results:
    """`values` and `policy` have the columns of values.csv and policy.csv."""

    values: pd.DataFrame
    policy: pd.DataFrame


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
    return Results(frame(result_files.values(solved)), frame(result_files.policy(solved)))
