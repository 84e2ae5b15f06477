"""`minerun calibrate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from minerun.cli import flags


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def calibrate(
    history: Annotated[
        Path | None, typer.Argument(metavar="FILE", help="A history, as CSV, TSV or xlsx.")
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="The prices' column; repeat it for several futures."),
    ] = None,
    unit: Annotated[
        str | None, typer.Option(parser=flags.UNIT, help="USc/lb, USD/lb, USD/t or USD/oz.")
    ] = None,
    model: Annotated[
        str,
        typer.Option(
            parser=flags.MODEL, help="gbm, mean_reverting, level_reverting or two_factor."
        ),
    ] = "gbm",
    averages: Annotated[
        bool, typer.Option("--averages", help="Correct for prices that are a period's average.")
    ] = False,
    maturity_months: flags.MaturityMonths = None,
    rows_per_year: Annotated[str | None, _option("N", "For futures in numbered rows.")] = None,
    curve: Annotated[Path | None, _option("FILE", "One day's futures, or a price deck.")] = None,
    curve_column: Annotated[str | None, _option("NAME", "Its prices, beside a history.")] = None,
    curve_sheet: Annotated[str | None, _option("NAME", "Its sheet, beside a history.")] = None,
    today: Annotated[str | None, _option("DATE", "The day of the curve.")] = None,
    spot: Annotated[str | None, _option("PRICE", "Today's price, to hold and not fit.")] = None,
    discount_rate: Annotated[str | None, _option("RATE", "The config's; gbm needs it.")] = None,
    inflation: Annotated[str | None, _option("RATE", "Turns nominal prices into real.")] = None,
    volatility: Annotated[str | None, _option("X", "For a curve with no history.")] = None,
    short_volatility: Annotated[str | None, _option("X", "Likewise, for two_factor.")] = None,
    long_volatility: Annotated[str | None, _option("X", "Likewise, for two_factor.")] = None,
    correlation: Annotated[str | None, _option("X", "Likewise, for two_factor.")] = None,
    reversion_speed: Annotated[str | None, _option("X", "To hold and not fit.")] = None,
    start: flags.Start = None,
    end: flags.End = None,
    date_column: flags.DateColumn = None,
    date_order: flags.DateOrder = None,
    sheet: flags.Sheet = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    columns: flags.Columns = None,
) -> None:
    """Fit a price model to a history or a futures curve, and print a `price:` section to paste."""
    given: dict[str, Any] = {**locals(), "column": column or None}
    from minerun.api import calibrating

    output = flags.output(quiet=False)
    output.say(calibrating.calibrate(**given, _progress=output).text)
