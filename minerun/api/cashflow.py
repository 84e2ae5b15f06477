"""`minerun.cashflow`: the yearly cash flow at a flat price, its indicators, and the bridge."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from minerun.analysis.accounting.books import Discounting, Timing, schedule
from minerun.analysis.accounting.bridge import bridge
from minerun.analysis.accounting.indicators import building_years, indicators
from minerun.analysis.split import split
from minerun.api import keywords
from minerun.api.frames import frame
from minerun.api.loading import Config, Experiment, Warner, with_runs
from minerun.errors import InputError, RefusedError, SolveError, as_input_error
from minerun.inputs import loading
from minerun.inputs.config import sweep
from minerun.methods import dispatch
from minerun.methods.settings import TreeSettings
from minerun.methods.solution import Solution
from minerun.progress import Progress
from minerun.reports import cash_rows
from minerun.reports.cash_rows import RunCashflow
from minerun.text import counted

if TYPE_CHECKING:
    import pandas as pd

# No method refuses a mine that never waits, and the yearly books are the same under them all.
_NEVER_REFUSED = {"method": "continuous", "continuous.wait": "never"}
_SOLVES = 4  # in a split of the value, roughly
_STOPS = "the bridge stops before the options"


@dataclass(frozen=True, eq=False)
class Cashflow:
    """These have the columns of cashflow.csv, indicators.csv and bridge.csv."""

    cashflow: "pd.DataFrame"
    indicators: "pd.DataFrame"
    bridge: "pd.DataFrame"


def cashflow(
    experiment: Experiment | Config,
    *,
    rate: float | None = None,
    timing: Timing = "middle",
    time_limit: float = 30,
) -> Cashflow:
    """Build today, never pause, hold each initial price flat, and discount at `rate`.

    The keywords are the flags. `rate` is compounded yearly; without it the config's risk-free rate
    is used, with a warning. `time_limit` is in seconds, for the options in all the bridges.
    """
    typed = {"rate": rate, "timing": str(timing), "time_limit": time_limit or 0}
    given, progress = keywords.checked("cashflow", typed), Warner()
    if isinstance(experiment, Experiment):
        checked, solvable = with_runs(experiment), True
    else:
        config = experiment if isinstance(experiment, Mapping) else Path(experiment)
        checked, solvable = loaded(config, [], progress)
    found = budgets(checked, given["rate"], given["timing"], progress)
    if solvable:
        add_options(found, [None] * len(found), given["time_limit"], progress)
    tables = cash_rows.yearly, cash_rows.indicators, cash_rows.bridge
    return Cashflow(*(frame(table(found)) for table in tables))


def loaded(
    config: Path | Mapping[str, object], changes: list[sweep.Change], progress: Progress
) -> tuple[loading.CheckedConfig, bool]:
    """The experiment, and whether its method takes it. The books do not need one that does.

    A method that lacks its keys, or refuses the mine, gives way to one that takes any. Every other
    problem fails that second loading too, but for a misspelling of what it replaces.
    """
    try:
        experiment = loading.load(config, changes)
    except InputError as error:
        if any("is not known" in fault.message for fault in error.faults):
            raise
        others = [change for change in changes if change.key not in _NEVER_REFUSED]
        try:
            experiment = loading.load(config, [*others, *sweep.from_python(_NEVER_REFUSED)])
        except InputError:
            raise error from None
        # Those about the method that stands in are not the user's concern.
        progress.warn_all(w for w in experiment.warnings if "continuous" not in w.place + w.message)
        progress.warn_all(f"{_STOPS}: {fault}" for fault in error.faults)
        return experiment, False
    progress.warn_all(experiment.warnings)
    return experiment, True


def budgets(
    experiment: loading.CheckedConfig, rate: float | None, timing: Timing, progress: Progress
) -> list[RunCashflow]:
    """One for each run. Nothing is solved, so their bridges stop before the options."""
    found = []
    for run in experiment.runs:
        with as_input_error(experiment.path):
            books = schedule(run.problem, run.case.plan)
        discounting = Discounting.of(run.problem, rate, timing)
        figures = {at: indicators(books, at, discounting) for at in run.problem.initial_prices}
        steps = bridge(books, discounting, run.case.settings, None)
        found.append(RunCashflow(run, books, discounting, figures, steps))
    if rate is None:
        progress.warn(
            "no rate is given, so the NPV is at the config's risk-free discount_rate; a study's "
            "rate allows for risk and is higher: give it, as in --rate 0.08"
        )
    if any(each.run.problem.investment and building_years(each.schedule) < 1 for each in found):
        progress.warn(
            "building takes under a year, so the first year sets its cost against its sales, "
            "which flatters the IRR and the payback; check investment.years"
        )
    return found


def add_options(
    found: Sequence[RunCashflow],
    stored: Sequence[Solution | None],
    seconds: float,
    progress: Progress,
) -> None:
    """Take each bridge on to the value, while there is time. A run that has begun is finished."""
    deadline, late, doubts = time.monotonic() + seconds, 0, []
    progress.begin("Valuing the options", len(found))
    for budget, solution in zip(found, stored, strict=True):
        run, settings = budget.run, budget.run.case.settings
        if isinstance(settings, TreeSettings):
            settings = replace(settings, method="induction")
        try:
            left = deadline - time.monotonic()
            if left < 0 or left < _SOLVES * dispatch.effort(run.problem, settings).seconds:
                late += 1
            else:
                solution = solution or dispatch.solve(run.problem, settings)
                parts = split(run.problem, settings, solution)
                budget.bridge = bridge(budget.schedule, budget.discounting, settings, parts)
                doubts += [f"{run.label}: {each}" for each in solution.warnings]
        except (SolveError, RefusedError) as error:
            doubts.append(f"{run.label}: {_STOPS}: {error}")
        progress.advance()
    progress.warn_all(doubts)
    if late:
        progress.warn(f"{_STOPS} in {counted(late, 'run')}, for lack of time; raise --time-limit")
