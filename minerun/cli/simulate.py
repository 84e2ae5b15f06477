"""`minerun simulate`, on random paths."""

from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from minerun.cli import flags
from minerun.cli.flags import RATE, Config, Out, Quiet, Set
from minerun.errors import Fault, InputError

if TYPE_CHECKING:
    from minerun.cli.output import Output
    from minerun.cli.request import Request
    from minerun.inputs.config.case import Run

DEFAULT_PATHS = 10_000

RISK_NEUTRAL = (
    "The paths are risk-neutral: they value the mine, and are no forecast. For real-world chances, "
    "give --drift or --risk-premium."
)
REAL_WORLD = (
    "The paths are real-world, and cash is still discounted at the risk-free rate, so the mean is "
    "not the mine's value."
)


def simulate(
    config: Config,
    paths: Annotated[
        int | None,
        typer.Option(parser=flags.PATHS, metavar="N", show_default=str(DEFAULT_PATHS)),
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, metavar="S", show_default="0")] = None,
    drift: Annotated[
        float | None, typer.Option(parser=RATE, help="A gbm price's real-world growth, a year.")
    ] = None,
    risk_premium: Annotated[
        float | None, typer.Option(parser=RATE, help="Real-world growth above the risk-neutral.")
    ] = None,
    history: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Replay the policy on these prices instead.")
    ] = None,
    column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The history's prices.")
    ] = None,
    unit: Annotated[
        str | None,
        typer.Option(parser=flags.UNIT, help="The history's unit.", show_default="the config's"),
    ] = None,
    start: flags.Start = None,
    end: flags.End = None,
    date_column: flags.DateColumn = None,
    date_order: flags.DateOrder = None,
    sheet: flags.Sheet = None,
    decimal: flags.Decimal = None,
    out: Out = None,
    set_: Set = None,
    quiet: Quiet = False,
) -> None:
    """Follow the optimal policy on random price paths, or on a history."""
    from minerun.cli import replay
    from minerun.inputs.data.history import Selection
    from minerun.inputs.tables.reader import Source

    random = {"--paths": paths, "--seed": seed, "--drift": drift, "--risk-premium": risk_premium}
    given = {"--column": column, "--unit": unit, "--from": start, "--to": end, "--sheet": sheet}
    given |= {"--date-column": date_column, "--date-order": date_order, "--decimal": decimal}
    for flag, value in (random if history else given).items():
        if value is not None:
            fix = "is for random paths, not --history" if history else "needs --history"
            raise typer.BadParameter(fix, param_hint=flag)
    request = flags.request([config], out, set_)
    with flags.output(quiet) as output:
        if history is None:
            run(request, paths or DEFAULT_PATHS, seed or 0, drift, risk_premium, output)
        elif column is None:
            raise typer.BadParameter("needs --column, to name its prices", param_hint="--history")
        else:
            selection = Selection(column, unit or "", date_column, date_order, start, end)
            replay.run(request, Source(history, sheet, decimal), selection, output)


def run(
    request: Request,
    paths: int,
    seed: int,
    drift: float | None,
    premium: float | None,
    output: Output,
) -> None:
    from minerun.analysis.simulation import montecarlo
    from minerun.batch.runner import Execution
    from minerun.cli import derived
    from minerun.cli.solve import up_to_date
    from minerun.reports import analysis_rows
    from minerun.reports.analysis_rows import Row
    from minerun.reports.sheet import to_csv

    targets = request.load(output)
    premiums = [_premium(each, drift, premium) for each in targets[0][0].runs]
    measure = "risk-neutral" if drift is None and premium is None else "real-world"
    with ExitStack() as stack:
        [results] = up_to_date(targets, Execution(), output, stack)
        solved, rows = results.solutions(), list[Row]()
        output.begin("Simulating", sum(len(solution.values) for _, solution in solved))
        for (each, solution), extra in zip(solved, premiums, strict=True):
            found = montecarlo.simulate(
                each.problem, each.case.settings, solution, paths, seed, extra
            )
            for cell in zip(each.problem.initial_prices, solution.values, found, strict=True):
                rows.append(
                    analysis_rows.simulation_row(each, *cell, measure)
                    | {"paths": paths, "seed": seed}
                )
                output.advance()
        starts = [start for row in rows for start in row["starts"]]
        tables = {"simulation.csv": rows, "starts.csv": starts}
        contents = {name: to_csv(analysis_rows.sheet(part)) for name, part in tables.items()}
        derived.store(results, "simulation", {"rows": rows}, contents)
    output.warn_all(
        f"{r['sequence']} at {r['initial_price']:g}: {r['warnings']}" for r in rows if r["warnings"]
    )
    folder = results.store.folder
    title = f"Outcomes on {paths:,} {measure} paths (million US$)"
    output.table(title, analysis_rows.outcomes(rows), str(folder / "simulation.csv"))
    output.table(
        "Median start of each block, on the paths that mine it",
        analysis_rows.median_starts(rows),
        str(folder / "starts.csv"),
    )
    output.say(RISK_NEUTRAL if measure == "risk-neutral" else REAL_WORLD)
    output.say(f"Results are in {folder}: simulation.csv and starts.csv")


def _premium(each: Run, drift: float | None, premium: float | None) -> float:
    from minerun.model.prices import Gbm

    if drift is None:
        return premium or 0.0
    if premium is not None or not isinstance(each.problem.process, Gbm):
        message = "is for gbm, and goes alone; --risk-premium adds to any model's drift"
        raise InputError(Fault("--drift", "", message))
    return drift - each.problem.process.growth
