"""`minerun simulate --history`."""

from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from minerun.analysis.simulation.replay import replay
from minerun.batch.runner import Execution
from minerun.cli import derived
from minerun.cli.output import Output
from minerun.cli.request import Request
from minerun.cli.solve import up_to_date
from minerun.errors import Fault, blaming
from minerun.inputs.config.case import Run
from minerun.inputs.data import history as histories
from minerun.inputs.tables.price_units import PRICE_UNITS
from minerun.inputs.tables.reader import Source
from minerun.methods import dispatch
from minerun.methods.settings import TreeSettings
from minerun.methods.solution import Solution
from minerun.model import Floats
from minerun.reports import analysis_rows
from minerun.reports.sheet import to_csv

_ROOTS = 24


def run(request: Request, source: Source, selection: histories.Selection, output: Output) -> None:
    """`selection.unit` is the history's; when it is empty, the config's."""
    targets = request.load(output)
    warnings: list[Fault] = []
    unit = selection.unit or targets[0][0].cases[0].unit
    history = histories.read(source, replace(selection, unit=unit), warnings)
    output.warn_all(warnings)
    with ExitStack() as stack:
        [results] = up_to_date(targets, Execution(), output, stack)
        rows = []
        for each, solution in results.solutions():
            prices = history.prices * (PRICE_UNITS[unit] / PRICE_UNITS[each.case.unit])
            usual = each.problem.initial_prices
            if prices.max() < min(usual) / 5 or prices.min() > max(usual) * 5:
                output.warn("the history is far from the config's prices; check its --unit")
            with blaming(source.path):
                policy = _covering(each, solution, prices)
            events = replay(each.problem, policy, history.years, prices)
            rows += [analysis_rows.replay_row(each, event, history) for event in events]
        derived.store(
            results, "replay", {"rows": rows}, {"replay.csv": to_csv(analysis_rows.sheet(rows))}
        )
    where = str(results.store.folder / "replay.csv")
    output.table("What the policy would have done (million US$)", analysis_rows.events(rows), where)
    output.say(f"Results are in {where}")


def _covering(each: Run, stored: Solution, prices: Floats) -> Solution:
    """A tree knows only the prices that it reaches, so it is grown again across the history's."""
    settings = each.case.settings
    if not isinstance(settings, TreeSettings):
        return stored
    roots = {float(prices[0]), *np.geomspace(prices.min(), prices.max(), _ROOTS).tolist()}
    problem = replace(each.problem, initial_prices=tuple(roots))
    settings = replace(settings, method="induction")
    dispatch.check(problem, settings)
    return dispatch.solve(problem, settings)
