"""`minerun.simulate` and `minerun.replay`: a policy followed on random paths, or on given ones."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from minerun.analysis.simulation import given_path, montecarlo
from minerun.api import keywords
from minerun.api.frames import frame
from minerun.api.loading import Config, Experiment, Warner, with_runs
from minerun.errors import Fault, InputError, as_input_error
from minerun.inputs.config.case import Run
from minerun.inputs.data.prices import history as histories
from minerun.inputs.data.prices import panel
from minerun.inputs.data.prices.history import History, Selection
from minerun.inputs.tables.price_units import PRICE_UNITS
from minerun.inputs.tables.source import Source
from minerun.methods import dispatch
from minerun.methods.solution import Solution
from minerun.model import Floats
from minerun.model.prices import Gbm, NamedProcess
from minerun.model.twofactor import TwoFactor
from minerun.progress import Progress
from minerun.reports import analysis_rows
from minerun.reports.analysis_rows import Row

if TYPE_CHECKING:
    import pandas as pd

Solutions = Sequence[tuple[Run, Solution]]


class PricePath(NamedTuple):
    name: str
    history: History
    prices: Floats  # in the run's unit; with two factors, a row for each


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
    maturity_months: str | Sequence[float] | None = None,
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
    runs, months = with_runs(experiment).runs, given["maturity_months"]
    read = keywords.history(history, given, column, columns, needs_column=not months)
    paths = read_paths(runs, *read, months, Warner())
    return frame(analysis_rows.sheet(replay_rows(_solved(runs), paths)))


def _solved(runs: Sequence[Run]) -> Solutions:
    for run in runs:
        if run.problem.process.time_dependent:
            message = "depends on the time t, and its policy cannot be followed; use `solve` alone"
            raise InputError(Fault("process", "", message))
    solved = [(run, dispatch.solve(run.problem, run.case.settings)) for run in runs]
    Warner().warn_all(f"{run.label}: {each}" for run, found in solved for each in found.warnings)
    return solved


def read_paths(
    runs: Sequence[Run],
    source: Source,
    selection: Selection,
    columns: Sequence[str],
    months: Sequence[float] | None,
    progress: Progress,
) -> list[list[PricePath]]:
    """Each run's paths. The history's unit is the config's, unless `selection` has one."""
    unit, warnings = selection.unit or runs[0].case.unit, list[Fault]()
    selection = replace(selection, unit=unit)
    _check_factors(runs, months)

    @cache
    def read(process: TwoFactor | None) -> list[PricePath]:
        if process and months:
            spot, longs = panel.read_factors(source, selection, months, process, warnings, columns)
            return [PricePath("futures", spot, np.array([spot.prices, longs]))]
        found = histories.read_columns(source, selection, list(dict.fromkeys(columns)), warnings)
        return [PricePath(name, each, each.prices) for name, each in found.items()]

    paths = []
    for run in runs:
        process, usual = run.problem.process, run.problem.initial_prices
        own = read(process if isinstance(process, TwoFactor) else None)
        for path in own:
            if doubt := histories.unit_doubt(path.history.prices, unit, usual, run.case.unit):
                warnings.append(Fault("", path.name, doubt))
        factor = PRICE_UNITS[unit] / PRICE_UNITS[run.case.unit]
        paths.append([path._replace(prices=path.prices * factor) for path in own])
    progress.warn_all(dict.fromkeys(warnings))
    return paths


def _check_factors(runs: Sequence[Run], months: Sequence[float] | None) -> None:
    if any(isinstance(run.problem.process, TwoFactor) != bool(months) for run in runs):
        message = (
            "is for a config whose every run has two_factor prices; remove it"
            if months
            else "is needed: a two-factor policy looks at the long price too, which spot prices do "
            "not show; give a history of futures, and each column's months to maturity"
        )
        raise InputError(Fault("--maturity-months", "", message))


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


def replay_rows(solved: Solutions, paths: Sequence[Sequence[PricePath]]) -> list[Row]:
    rows = []
    for (run, solution), own in zip(solved, paths, strict=True):
        for name, history, prices in own:
            with as_input_error(name):
                policy = given_path.covering(run.problem, run.case.settings, solution, prices)
            events = given_path.replay(run.problem, policy, history.years, prices)
            rows += [analysis_rows.replay_row(run, event, history, name) for event in events]
    return rows
