"""`minerun calibrate`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from minerun.cli import flags
from minerun.cli.flags import File
from minerun.errors import Fault, blaming

if TYPE_CHECKING:
    from minerun.inputs.data import history as histories
    from minerun.inputs.tables.reader import Source


_FEW_PRICES = 30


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
) -> None:
    """Fit a price model to a history, and print a `price:` section to paste."""
    from minerun.inputs.data.history import Selection
    from minerun.inputs.tables.reader import Source

    selection = Selection(column, unit, date_column, date_order, start, end)
    run(Source(file, sheet, decimal), selection, model, averages)


def run(source: Source, selection: histories.Selection, model: str, averages: bool) -> None:
    from minerun.analysis import calibration
    from minerun.cli.output import Output
    from minerun.inputs.data import history as histories
    from minerun.reports.price_section import as_yaml

    warnings: list[Fault] = []
    history = histories.read(source, selection, warnings)
    with blaming(source.path):
        fit = calibration.fit(model, history.years, history.prices, history.interval * averages)
    output = Output()
    output.warn_all(warnings)
    if len(history.prices) < _FEW_PRICES:
        output.warn(f"only {len(history.prices)} prices: the fit and its standard errors are rough")
    if fit.is_weak:
        output.warn(f"the reversion is too faint to trust {model}'s figures; gbm fits as well")
    output.say(as_yaml(model, selection.unit, fit, history, averages))
