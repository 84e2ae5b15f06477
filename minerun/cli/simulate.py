"""`minerun simulate`: on random paths, or on a history."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np

from minerun.analysis.simulation import montecarlo
from minerun.analysis.simulation.replay import replay as follow
from minerun.batch import files
from minerun.batch.results import Results
from minerun.batch.runner import Execution
from minerun.cli.configs import Request
from minerun.cli.output import Output
from minerun.cli.solve import up_to_date
from minerun.errors import Fault, InputError, RefusedError
from minerun.inputs import history as histories
from minerun.inputs.case import Run
from minerun.inputs.tablefile import Source
from minerun.inputs.units import PRICE_UNITS
from minerun.methods import dispatch
from minerun.methods.settings import TreeSettings
from minerun.model.prices import Gbm
from minerun.reports import analyses
from minerun.reports.analyses import Row
from minerun.reports.grid import Sheet, decimals_for, rounded, significant, to_csv

_REPLAY_ROOTS = 24

RISK_NEUTRAL = (
    "The paths are risk-neutral: they value the mine, and are no forecast. For real-world chances, "
    "give --drift or --risk-premium."
)
REAL_WORLD = (
    "The paths are real-world, and cash is still discounted at the risk-free rate, so the mean is "
    "not the mine's value."
)


def run(
    request: Request,
    paths: int,
    seed: int,
    drift: float | None,
    premium: float | None,
    output: Output,
) -> None:
    targets = request.load(output)
    premiums = [_premium(each, drift, premium) for each in targets[0][0].runs]
    measure = "risk-neutral" if drift is None and premium is None else "real-world"
    with ExitStack() as stack:
        [results] = up_to_date(targets, Execution(), output, stack)
        results.analysis("simulation")  # refuses a newer format before anything is overwritten
        solved, rows = results.solutions(), list[Row]()
        output.begin("Simulating", sum(len(solution.values) for _, solution in solved))
        for (each, solution), extra in zip(solved, premiums, strict=True):
            found = montecarlo.simulate(
                each.problem, each.case.settings, solution, paths, seed, extra
            )
            for cell in zip(each.problem.initial_prices, solution.values, found, strict=True):
                rows.append(
                    analyses.simulation_row(each, *cell, measure) | {"paths": paths, "seed": seed}
                )
                output.advance()
        starts = [start for row in rows for start in row["starts"]]
        _store(results, "simulation", rows, {"simulation.csv": rows, "starts.csv": starts})
    folder = results.store.folder
    title = f"Outcomes on {paths:,} {measure} paths (million US$)"
    output.table(title, _outcomes(rows), str(folder / "simulation.csv"))
    output.table(
        "Median start of each block, on the paths that mine it",
        _starts(rows),
        str(folder / "starts.csv"),
    )
    output.say(RISK_NEUTRAL if measure == "risk-neutral" else REAL_WORLD)
    output.say(f"Results are in {folder}: simulation.csv and starts.csv")


def _premium(each: Run, drift: float | None, premium: float | None) -> float:
    if drift is None:
        return premium or 0.0
    if premium is not None or not isinstance(each.problem.process, Gbm):
        message = "is for gbm, and goes alone; --risk-premium adds to any model's drift"
        raise InputError(Fault("--drift", "", message))
    return drift - each.problem.process.growth


def _store(results: Results, name: str, rows: list[Row], tables: Mapping[str, list[Row]]) -> None:
    for file in tables:
        (results.store.folder / file).unlink(missing_ok=True)
    results.save_analysis(name, {"rows": rows})
    for file, content in tables.items():
        files.write(results.store.folder / file, to_csv(analyses.sheet(content)))


def _place(row: Row) -> list[Any]:
    return [row["sequence"], *row["point"].values()]


def _outcomes(rows: list[Row]) -> Sheet:
    places = decimals_for(row["value_musd"] for row in rows)
    money = ("value", "mean", "standard_error", "p10", "p50", "p90")
    chances = ("loss", "abandon", "expand")
    cells = [
        [
            *(*_place(row), row["initial_price"]),
            *(rounded(row[f"{name}_musd"], places, grouped=True) for name in money),
            *(rounded(100 * row[f"{name}_probability"], 1) for name in chances),
        ]
        for row in rows
    ]
    columns = ["sequence", *rows[0]["point"], "initial_price", *money]
    return Sheet([*columns, *(f"{name} %" for name in chances)], cells)


def _starts(rows: list[Row]) -> Sheet:
    def when(start: Row) -> str:
        years = "never" if start["p50_years"] is None else f"{start['p50_years']:.1f}"
        return f"{start['block']}: {years}"

    cells = [
        [*_place(row), row["initial_price"], ", ".join(map(when, row["starts"][:12]))]
        for row in rows
    ]
    return Sheet(["sequence", *rows[0]["point"], "initial_price", "block: year"], cells)


def replay(
    request: Request, source: Source, selection: histories.Selection, output: Output
) -> None:
    """`selection.unit` is the history's; when it is empty, the config's."""
    targets = request.load(output)
    warnings: list[Fault] = []
    unit = selection.unit or targets[0][0].cases[0].unit
    history = histories.read(source, replace(selection, unit=unit), warnings)
    output.warn_all(warnings)
    with ExitStack() as stack:
        [results] = up_to_date(targets, Execution(), output, stack)
        results.analysis("replay")
        rows = []
        for each, solution in results.solutions():
            prices = history.prices * (PRICE_UNITS[unit] / PRICE_UNITS[each.case.unit])
            wanted, settings = each.problem.initial_prices, each.case.settings
            if prices.max() < min(wanted) / 5 or prices.min() > max(wanted) * 5:
                output.warn("the history is far from the config's prices; check its --unit")
            if isinstance(settings, TreeSettings):  # a tree knows only the prices that it reaches
                spread = np.geomspace(prices.min(), prices.max(), _REPLAY_ROOTS).tolist()
                roots = tuple({float(prices[0]), *spread})
                problem = replace(each.problem, initial_prices=roots)
                settings = replace(settings, method="induction")
                try:
                    dispatch.check(problem, settings)
                except RefusedError as error:
                    raise InputError(Fault(str(source.path), error.key, error.message)) from None
                solution = dispatch.solve(problem, settings)
            events = follow(each.problem, solution, history.years, prices)
            rows += [analyses.replay_row(each, event, history) for event in events]
        _store(results, "replay", rows, {"replay.csv": rows})
    cells = [
        [
            *_place(r),
            r["date"],
            significant(r["price"]),
            r["block"],
            r["action"],
            rounded(r["npv_musd"], 2, True),
        ]
        for r in rows
    ]
    columns = ["sequence", *rows[0]["point"], "date", "price", "block", "action", "NPV so far"]
    where = str(results.store.folder / "replay.csv")
    output.table("What the policy would have done (million US$)", Sheet(columns, cells), where)
    output.say(f"Results are in {where}")
