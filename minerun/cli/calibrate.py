"""`minerun calibrate`."""

from typing import Annotated

import typer

from minerun.cli import flags
from minerun.cli.flags import File


def calibrate(
    file: File,
    column: Annotated[str, typer.Option(metavar="NAME", help="The prices' column.")],
    unit: Annotated[str, typer.Option(parser=flags.UNIT, help="USc/lb, USD/lb, USD/t or USD/oz.")],
    model: Annotated[
        str, typer.Option(parser=flags.MODEL, help="gbm, mean_reverting or level_reverting.")
    ] = "gbm",
    averages: Annotated[
        bool, typer.Option("--averages", help="Correct for prices that are a period's average.")
    ] = False,
    start: flags.Start = None,
    end: flags.End = None,
    date_column: flags.DateColumn = None,
    date_order: flags.DateOrder = None,
    sheet: flags.Sheet = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    columns: flags.Columns = None,
) -> None:
    """Fit a price model to a history, and print a `price:` section to paste."""
    from minerun.api import calibrating

    output = flags.output(quiet=False)
    found = calibrating.calibrate(
        file,
        column=column,
        unit=unit,
        model=model,
        averages=averages,
        start=start,
        end=end,
        date_column=date_column,
        date_order=date_order,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        columns=columns,
        _progress=output,
    )
    output.say(found.text)
