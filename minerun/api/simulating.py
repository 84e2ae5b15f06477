"""`minerun.simulate` and `minerun.replay`: a policy followed on random paths, or on given ones."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import TYPE_CHECKING, Any

from minerun.analysis.simulation import given_path, montecarlo
from minerun.api import keywords
from minerun.api.frames import frame
from minerun.api.loading import Config, Experiment, Warner, with_runs
from minerun.errors import Fault, InputError, blaming
from minerun.inputs.config.case import Run
from minerun.inputs.data import history as histories
from minerun.inputs.data.history import History, Selection
from minerun.inputs.tables.price_units import PRICE_UNITS
from minerun.inputs.tables.source import Source
from minerun.methods import dispatch
from minerun.methods.solution import Solution
from minerun.model.prices import Gbm, NamedProcess
from minerun.progress import Progress
from minerun.reports import analysis_rows
from minerun.reports.analysis_rows import Row

if TYPE_CHECKING:
    import pandas as pd

Solutions = Sequence[tuple[Run, Solution]]


@dataclass(frozen=True, eq=False)
class Simulation:
    """`outcomes` and `starts` have the columns of simulation.csv and starts.csv."""

    outcomes: "pd.DataFrame"
    starts: "pd.DataFrame"


def simulate(
    experiment: Experiment | Config,
    *,
    paths: int = 10_000,
    seed: int = 0,
    drift: float | None = None,
    risk_premium: float | None = None,
) -> Simulation:
    """Solve each run, and follow its policy on random paths. The keywords are the flags."""
    given = keywords.checked("simulate", {**locals(), "paths": paths or 0, "seed": seed or 0})
    runs = with_runs(experiment).runs
    extras = premiums(runs, given["drift"], given["risk_premium"])
    rows = simulation_rows(_solved(runs), extras, given["paths"], given["seed"], Warner())
    tables = rows, analysis_rows.starts(rows)
    return Simulation(*(frame(analysis_rows.sheet(table)) for table in tables))


def replay(
    experiment: Experiment | Config,
    history: "str | os.PathLike[str] | pd.Series[Any] | pd.DataFrame",
    *,
    column: str | Sequence[str] | None = None,
    unit: str | None = None,
    start: str | int | date | None = None,
    end: str | int | date | None = None,
    date_column: str | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    columns: str | Iterable[str] | None = None,
) -> "pd.DataFrame":
    """Solve each run, and follow its policy on each `column` of a history, as in replay.csv.

    The keywords are those of `calibrate`; `unit` is the config's unless it is given.
    """
    given = keywords.checked("replay", locals())
    runs, progress = with_runs(experiment).runs, Warner()
    unit, paths = read_paths(runs, *keywords.history(history, given, column, columns), progress)
    return frame(analysis_rows.sheet(replay_rows(_solved(runs), paths, unit, progress)))


def _solved(runs: Sequence[Run]) -> Solutions:
    for run in runs:
        if run.problem.process.time_dependent:
            message = "depends on the time t, and its policy cannot be followed; use `solve` alone"
            raise InputError(Fault("process", "", message))
    solved = [(run, dispatch.solve(run.problem, run.case.settings)) for run in runs]
    Warner().warn_all(f"{run.label}: {each}" for run, found in solved for each in found.warnings)
    return solved


def read_paths(
    runs: Sequence[Run], source: Source, selection: Selection, names: list[str], progress: Progress
) -> tuple[str, dict[str, History]]:
    """The history's unit, which is the config's unless `selection` has one; and its paths."""
    unit, warnings = selection.unit or runs[0].case.unit, list[Fault]()
    paths = histories.read_columns(source, replace(selection, unit=unit), names, warnings)
    progress.warn_all(warnings)
    return unit, paths


def premiums(runs: Sequence[Run], drift: float | None, premium: float | None) -> list[float | None]:
    """What each run's real-world growth adds to the risk-neutral; None for risk-neutral paths."""
    if premium is not None and not all(isinstance(r.problem.process, NamedProcess) for r in runs):
        message = "needs a named price model; for a process of your own, change its drift"
        raise InputError(Fault("risk_premium", "", message))
    if drift is None:
        return [premium] * len(runs)
    growths = [run.problem.process.growth for run in runs if isinstance(run.problem.process, Gbm)]
    if premium is not None or len(growths) < len(runs):
        message = "is for gbm, and goes alone; --risk-premium adds to any model's drift"
        raise InputError(Fault("--drift", "", message))
    return [drift - growth for growth in growths]


def simulation_rows(
    solved: Solutions, extras: Sequence[float | None], paths: int, seed: int, progress: Progress
) -> list[Row]:
    rows = []
    progress.begin("Simulating", sum(len(solution.values) for _, solution in solved))
    for (run, solution), premium in zip(solved, extras, strict=True):
        measure = "risk-neutral" if premium is None else "real-world"
        found = montecarlo.simulate(run.problem, run.case.settings, solution, paths, seed, premium)
        for cell in zip(run.problem.initial_prices, solution.values, found, strict=True):
            row = analysis_rows.simulation_row(run, *cell, measure)
            rows.append(row | {"paths": paths, "seed": seed})
            progress.advance()
    progress.warn_all(
        f"{r['sequence']} at {r['initial_price']:g}: {r['warnings']}" for r in rows if r["warnings"]
    )
    return rows


def replay_rows(
    solved: Solutions, paths: Mapping[str, History], unit: str, progress: Progress
) -> list[Row]:
    """`paths` are by name, and in `unit`."""
    rows, doubts = [], dict[str, None]()
    for run, solution in solved:
        problem, own_unit = run.problem, run.case.unit
        for name, path in paths.items():
            if doubt := histories.unit_doubt(path.prices, unit, problem.initial_prices, own_unit):
                doubts[f"{name}: {doubt}"] = None
            prices = path.prices * (PRICE_UNITS[unit] / PRICE_UNITS[own_unit])
            with blaming(name):
                policy = given_path.covering(problem, run.case.settings, solution, prices)
            events = given_path.replay(problem, policy, path.years, prices)
            rows += [analysis_rows.replay_row(run, event, path, name) for event in events]
    progress.warn_all(doubts)
    return rows
