"""`minerun simulate`, on random paths or on a history."""

from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from minerun.cli import flags
from minerun.cli.flags import RATE, Config, Out, Quiet, Set

if TYPE_CHECKING:
    from minerun.cli.output import Output
    from minerun.cli.request import Request
    from minerun.inputs.data.prices.history import Selection
    from minerun.inputs.tables.source import Source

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
        typer.Option(
            parser=flags.PATHS,
            metavar="N",
            help="How many random paths to follow.",
            show_default=str(DEFAULT_PATHS),
        ),
    ] = None,
    seed: Annotated[
        int | None,
        typer.Option(
            min=0, metavar="S", help="The same seed gives the same paths.", show_default="0"
        ),
    ] = None,
    drift: Annotated[
        float | None,
        typer.Option(parser=RATE, metavar="RATE", help="A gbm price's real-world growth, a year."),
    ] = None,
    risk_premium: Annotated[
        float | None,
        typer.Option(
            parser=RATE, metavar="RATE", help="Real-world growth above that of futures, a year."
        ),
    ] = None,
    history: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Replay the policy on these prices instead.")
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="The history's column of prices; may be repeated."),
    ] = None,
    unit: Annotated[
        str | None,
        typer.Option(
            parser=flags.UNIT,
            metavar="UNIT",
            help="The history's unit.",
            show_default="the config's",
        ),
    ] = None,
    maturity_months: flags.MaturityMonths = None,
    start: flags.Start = None,
    end: flags.End = None,
    date_column: flags.DateColumn = None,
    date_order: flags.DateOrder = None,
    sheet: flags.Sheet = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    columns: flags.Columns = None,
    out: Out = None,
    set_: Set = None,
    quiet: Quiet = False,
) -> None:
    """Show the risk, on random prices or on a history.

    It follows the best policy along each path of prices, and gives the spread of the outcomes.
    """
    from minerun.inputs.data.prices.history import Selection
    from minerun.inputs.tables.source import Source, column_names

    random = {"--paths": paths, "--seed": seed, "--drift": drift, "--risk-premium": risk_premium}
    given = {"--column": column, "--unit": unit, "--from": start, "--to": end, "--sheet": sheet}
    given |= {"--date-column": date_column, "--date-order": date_order, "--decimal": decimal}
    given |= {"--encoding": encoding, "--columns": columns, "--maturity-months": maturity_months}
    for flag, value in (random if history else given).items():
        if value not in (None, []):
            fix = "is for random paths, not --history" if history else "needs --history"
            raise typer.BadParameter(fix, param_hint=flag)
    request = flags.request([config], out, set_)
    with flags.output(quiet) as output:
        if history is None:
            _simulate(request, paths or DEFAULT_PATHS, seed or 0, drift, risk_premium, output)
        elif not column and maturity_months is None:
            raise typer.BadParameter("needs --column, to name its prices", param_hint="--history")
        else:
            selection = Selection("", unit or "", date_column, date_order, start, end)
            source = Source(history, sheet, decimal, encoding=encoding, names=column_names(columns))
            _replay(request, source, selection, column or [], maturity_months, output)


def _simulate(
    request: Request,
    paths: int,
    seed: int,
    drift: float | None,
    premium: float | None,
    output: Output,
) -> None:
    from minerun.api import simulating
    from minerun.batch.runner import Execution
    from minerun.cli import derived
    from minerun.cli.solve import up_to_date
    from minerun.reports import analysis_rows
    from minerun.reports.sheet import to_csv

    targets = request.load(output)
    premiums = simulating.premiums(targets[0][0].runs, drift, premium)
    with ExitStack() as stack:
        [results] = up_to_date(targets, Execution(), output, stack)
        rows = simulating.simulation_rows(results.solutions(), premiums, paths, seed, output)
        tables = {"simulation.csv": rows, "starts.csv": analysis_rows.starts(rows)}
        contents = {name: to_csv(analysis_rows.sheet(part)) for name, part in tables.items()}
        derived.store(results, "simulation", {"rows": rows}, contents)
    folder, measure = results.store.folder, rows[0]["measure"]
    title = f"Outcomes on {paths:,} {measure} paths (million US$)"
    output.table(title, analysis_rows.outcomes(rows), str(folder / "simulation.csv"))
    title = "Median start of each block in years, and the share of paths that ever start it"
    output.table(title, analysis_rows.median_starts(rows), str(folder / "starts.csv"))
    for line in analysis_rows.never_starting(rows):
        output.say(line)
    output.say(RISK_NEUTRAL if measure == "risk-neutral" else REAL_WORLD)
    output.say(f"Results are in {folder}: simulation.csv and starts.csv")


def _replay(
    request: Request,
    source: Source,
    selection: Selection,
    columns: list[str],
    months: str | None,
    output: Output,
) -> None:
    from minerun.api import keywords, simulating
    from minerun.batch.runner import Execution
    from minerun.cli import derived
    from minerun.cli.solve import up_to_date
    from minerun.reports import analysis_rows
    from minerun.reports.sheet import to_csv

    targets = request.load(output)
    runs, given = targets[0][0].runs, keywords.checked("simulate", {"maturity_months": months})
    paths = simulating.read_paths(
        runs, source, selection, columns, given["maturity_months"], output
    )
    with ExitStack() as stack:
        [results] = up_to_date(targets, Execution(), output, stack)
        rows = simulating.replay_rows(results.solutions(), paths)
        contents = {"replay.csv": to_csv(analysis_rows.sheet(rows))}
        derived.store(results, "replay", {"rows": rows}, contents)
    where = str(results.store.folder / "replay.csv")
    output.table("What the policy would have done (million US$)", analysis_rows.events(rows), where)
    output.table("Where each path ends", analysis_rows.events(analysis_rows.endings(rows)), where)
    output.say(f"Results are in {where}")
