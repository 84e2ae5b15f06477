"""The flags of the commands that read a user's data, and no config."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from minerun.cli import flags
from minerun.cli.flags import CUTOFF, NOT_NEGATIVE, POSITIVE, SHARE

File = Annotated[Path, typer.Argument(metavar="FILE", help="A CSV, TSV or xlsx file.")]


def _column(meaning: str, *names: str) -> Any:
    return typer.Option(*names, metavar="COL", help=meaning)


def _number(parser: Any, meaning: str) -> Any:
    return typer.Option(parser=parser, metavar="NUMBER", help=meaning)


def _cell_size(text: str | None) -> tuple[float, ...] | None:
    if text is None:
        return None
    parts = re.split(r"[x×*; ]+" if re.search(r"[x×*;]", text) else r"[, ]+", text.lower().strip())
    if len(parts) not in (1, 3):
        raise typer.BadParameter("write three sizes, as in 20x20x15", param_hint="--cell-size")
    return tuple(map(POSITIVE, parts * (3 // len(parts))))


def import_blocks(
    file: File,
    group_by: Annotated[
        list[str], _column("Cells with one value here make one block; may be repeated.")
    ],
    tonnes: Annotated[str, _column("Each cell's tonnes.")],
    grade: Annotated[str, _column("Each cell's grade.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the instance.")],
    x: Annotated[str | None, _column("Easting; found if it is x, este or east.", "--x")] = None,
    y: Annotated[str | None, _column("Northing; found if it is y, norte or north.", "--y")] = None,
    z: Annotated[str | None, _column("Elevation; found if it is z or cota.", "--z")] = None,
    cell_size: Annotated[
        str | None, typer.Option(metavar="XxYxZ", help="In metres, as in 20x20x15.")
    ] = None,
    grade_unit: Annotated[
        str | None,
        typer.Option(
            parser=flags.GRADE_UNIT,
            help="pct, gpt or fraction, where the heading names none.",
            show_default="pct",
        ),
    ] = None,
    cutoff: Annotated[
        float | None, _number(CUTOFF, "The lowest grade of ore, in % or g/t.")
    ] = None,
    no_data: Annotated[
        float | None, _number(flags.NUMBER, "The code for a grade with no estimate, taken as 0.")
    ] = None,
    leave_out: Annotated[
        list[str] | None, typer.Option(metavar="GROUP", help="A group that is never mined.")
    ] = None,
    capacity: Annotated[float | None, _number(POSITIVE, "Tonnes of ore a year.")] = None,
    recovery: Annotated[float | None, _number(SHARE, "As 0.85 or 85%.")] = None,
    cost: Annotated[float | None, _number(NOT_NEGATIVE, "US$ a tonne of ore.")] = None,
    cost_per_metre: Annotated[
        float | None, _number(NOT_NEGATIVE, "US$ a tonne for each metre from the first block.")
    ] = None,
    waste_cost: Annotated[float | None, _number(NOT_NEGATIVE, "US$ a tonne of waste.")] = None,
    sheet: flags.Sheet = None,
    decimal: flags.Decimal = None,
    quiet: flags.Quiet = False,
) -> None:
    """Turn a block model into an instance."""
    from minerun.cli import import_blocks
    from minerun.inputs.data.blockmodel import Layout
    from minerun.inputs.tables.reader import Source
    from minerun.reports.instance_files import Economics

    sizes, unwanted = _cell_size(cell_size), tuple(leave_out or ())
    layout = Layout(
        tuple(group_by), tonnes, grade, (x, y, z), sizes, grade_unit, cutoff, unwanted, no_data
    )
    economics = Economics(capacity, recovery, cost, cost_per_metre, waste_cost)
    import_blocks.run(Source(file, sheet, decimal), layout, economics, out, flags.output(quiet))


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
    from minerun.cli import calibrate
    from minerun.inputs.data.history import Selection
    from minerun.inputs.tables.reader import Source

    selection = Selection(column, unit, date_column, date_order, start, end)
    calibrate.run(Source(file, sheet, decimal), selection, model, averages)
