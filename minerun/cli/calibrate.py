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
        str | None,
        typer.Option(
            parser=flags.UNIT,
            metavar="UNIT",
            help="The prices' unit: USc/lb, USD/lb, USD/t or USD/oz.",
        ),
    ] = None,
    model: Annotated[
        str,
        typer.Option(
            parser=flags.MODEL,
            metavar="MODEL",
            help="gbm, mean_reverting, level_reverting or two_factor.",
        ),
    ] = "gbm",
    averages: Annotated[
        bool, typer.Option("--averages", help="Correct for prices that are a period's average.")
    ] = False,
    maturity_months: flags.MaturityMonths = None,
    rows_per_year: Annotated[
        str | None, _option("N", "For futures in rows with no dates: 52 for weeks.")
    ] = None,
    curve: Annotated[Path | None, _option("FILE", "One day's futures, or a price deck.")] = None,
    curve_column: Annotated[
        str | None, _option("NAME", "The curve's column, if a history is given too.")
    ] = None,
    curve_sheet: Annotated[
        str | None, _option("NAME", "The curve's sheet, if a history is given too.")
    ] = None,
    today: Annotated[str | None, _option("DATE", "The day of the curve.")] = None,
    spot: Annotated[
        str | None, _option("PRICE", "Today's price, if it is not to be fitted.")
    ] = None,
    discount_rate: Annotated[
        str | None, _option("RATE", "The config's discount_rate; gbm needs it to fit a curve.")
    ] = None,
    inflation: Annotated[
        str | None,
        _option("RATE", "Yearly inflation, to turn nominal futures prices into real ones."),
    ] = None,
    volatility: Annotated[
        str | None, _option("X", "The volatility, for a curve with no history.")
    ] = None,
    short_volatility: Annotated[
        str | None,
        _option("X", "The short-term volatility, for a two_factor curve with no history."),
    ] = None,
    long_volatility: Annotated[
        str | None, _option("X", "The long price's volatility, for such a curve.")
    ] = None,
    correlation: Annotated[
        str | None, _option("X", "The two factors' correlation, for such a curve.")
    ] = None,
    reversion_speed: Annotated[
        str | None, _option("X", "The speed of reversion, if it is not to be fitted.")
    ] = None,
    start: flags.Start = None,
    end: flags.End = None,
    date_column: flags.DateColumn = None,
    date_order: flags.DateOrder = None,
    sheet: flags.Sheet = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    columns: flags.Columns = None,
) -> None:
    """Fit a price model to a history or to futures.

    It prints a `price:` section to paste into a config.
    """
    given: dict[str, Any] = {**locals(), "column": column or None}
    from minerun.api import calibrating

    output = flags.output(quiet=False)
    output.say(calibrating.calibrate(**given, _progress=output).text)
