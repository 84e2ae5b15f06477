"""The flags of the commands that go from a value to a decision."""

from pathlib import Path
from typing import Annotated

import typer

from minerun.cli import flags
from minerun.cli.flags import POSITIVE, RATE, Config, Out, Quiet, Set

DEFAULT_PATHS = 10_000


def sequence(
    config: Config,
    time_limit: Annotated[
        float, typer.Option(parser=POSITIVE, metavar="SECONDS", help="For each point of a sweep.")
    ] = 60,
    out: Out = None,
    set_: Set = None,
    quiet: Quiet = False,
) -> None:
    """Find the best extraction order."""
    from minerun.cli import sequence

    with flags.output(quiet) as output:
        sequence.run(flags.request([config], out, set_), time_limit, output)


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
    from minerun.cli import replay, simulate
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
            simulate.run(request, paths or DEFAULT_PATHS, seed or 0, drift, risk_premium, output)
        elif column is None:
            raise typer.BadParameter("needs --column, to name its prices", param_hint="--history")
        else:
            selection = Selection(column, unit or "", date_column, date_order, start, end)
            replay.run(request, Source(history, sheet, decimal), selection, output)


def report(
    config: Config,
    price: Annotated[
        float | None,
        typer.Option(
            parser=POSITIVE, help="Today's price.", show_default="the middle initial price"
        ),
    ] = None,
    sequence: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The sequence to show.", show_default="the best"),
    ] = None,
    out: Out = None,
    set_: Set = None,
    quiet: Quiet = False,
) -> None:
    """Write one self-contained page from the stored results."""
    from minerun.cli import report

    with flags.output(quiet) as output:
        report.run(flags.request([config], out, set_), price, sequence, output)
