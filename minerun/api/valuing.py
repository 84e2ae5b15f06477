"""The Python interface: load a config, solve it, get DataFrames. docs/api.md has examples."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from minerun.batch.outcome import Job, attempt
from minerun.inputs.config import experiment as experiments
from minerun.inputs.config import sweep
from minerun.model.custom import CustomProcess
from minerun.reports import result_files
from minerun.reports.sheet import Sheet


class Experiment:
    """A checked config with its mine. `load` makes one, and `solve` takes it."""

    def __init__(self, checked: experiments.Experiment) -> None:
        self._checked = checked

    def __len__(self) -> int:
        """The number of runs: sequences × points of the sweep."""
        return len(self._checked.runs)

    def __repr__(self) -> str:
        return f"<Experiment {self._checked.path}: {len(self)} runs>"


@dataclass(frozen=True, eq=False)
class Results:
    """`values` and `policy` have the columns of values.csv and policy.csv."""

    values: pd.DataFrame
    policy: pd.DataFrame


def load(
    config: str | os.PathLike[str],
    *,
    overrides: Mapping[str, object] | None = None,
    process: CustomProcess | None = None,
) -> Experiment:
    """Read and check a config. Raises InputError, which lists every problem.

    `overrides` maps dotted keys to values, like `--set`. `process` replaces the price model;
    `price.unit` still applies.
    """
    if process is not None and not isinstance(process, CustomProcess):
        raise TypeError("process must be a minerun.CustomProcess(drift, volatility)")
    checked = experiments.load(Path(config), sweep.from_python(overrides or {}), process)
    for warning in checked.warnings:
        warnings.warn(str(warning), stacklevel=2)
    return Experiment(checked)


def solve(experiment: Experiment | str | os.PathLike[str]) -> Results:
    """Solve every run in this process, writing no file.

    A run that fails gives a warning, and rows with its reason in `status` and no value.
    """
    if not isinstance(experiment, Experiment):
        experiment = load(experiment)
    solved = []
    for run in experiment._checked.runs:
        outcome = attempt(Job("", run.problem, run.case.settings))
        if outcome.solution is None:
            warnings.warn(f"{run.label}: {outcome.status}", stacklevel=2)
        for warning in outcome.solution.warnings if outcome.solution else ():
            warnings.warn(f"{run.label}: {warning}", stacklevel=2)
        solved.append((run, outcome))
    return Results(_frame(result_files.values(solved)), _frame(result_files.policy(solved)))


def _frame(sheet: Sheet) -> pd.DataFrame:
    frame = pd.DataFrame(list(sheet.rows), columns=list(sheet.columns))
    numeric = ("_musd", "_years", "_above", "_below", "price_to")
    return frame.astype({c: float for c in sheet.columns if c.endswith(numeric) and "." not in c})
