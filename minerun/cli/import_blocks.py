"""`minerun import-blocks`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from minerun.cli import flags
from minerun.cli.flags import CUTOFF, NOT_NEGATIVE, POSITIVE, SHARE, File
from minerun.errors import Fault, InputError

if TYPE_CHECKING:
    from minerun.cli.output import Output
    from minerun.inputs.data import blockmodel
    from minerun.inputs.tables.reader import Source
    from minerun.reports import instance_files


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
    from minerun.inputs.data.blockmodel import Layout
    from minerun.inputs.tables.reader import Source
    from minerun.reports.instance_files import Economics

    sizes, unwanted = _cell_size(cell_size), tuple(leave_out or ())
    layout = Layout(
        tuple(group_by), tonnes, grade, (x, y, z), sizes, grade_unit, cutoff, unwanted, no_data
    )
    economics = Economics(capacity, recovery, cost, cost_per_metre, waste_cost)
    run(Source(file, sheet, decimal), layout, economics, out, flags.output(quiet))


def run(
    source: Source,
    layout: blockmodel.Layout,
    economics: instance_files.Economics,
    out: Path,
    output: Output,
) -> None:
    from minerun.cli.init import write_new
    from minerun.inputs.data import blockmodel
    from minerun.reports import instance_files
    from minerun.reports.sheet import Sheet, significant

    stripping = economics.waste_cost_usd_per_t is not None
    if stripping and (
        None in (layout.cutoff, economics.cost_usd_per_t) or economics.cost_per_metre is not None
    ):
        message = (
            "gives each block its own cost: it needs --cutoff and --cost, and no --cost-per-metre"
        )
        raise InputError(Fault("--waste-cost", "", message))
    warnings: list[Fault] = []
    grouped = blockmodel.read(source, layout, warnings)
    if economics.cost_per_metre and (grouped.centroids is None or not grouped.in_metres):
        message = "needs coordinates in metres; name --x and --y, and --cell-size for grid indices"
        raise InputError(Fault("--cost-per-metre", "", message))
    order = instance_files.feasible_order(grouped)
    doubts = [
        *(str(replace(each, file="")) for each in warnings),
        *_doubts(grouped, order, stripping),
    ]
    contents = instance_files.files(grouped, economics, order, doubts)
    write_new(out, contents)

    output.warn_all(doubts)
    sheet = instance_files.blocks(grouped, economics)
    rows = [[name, *map(significant, rest)] for name, *rest in sheet.rows]
    output.table("Blocks", Sheet(sheet.columns, rows), str(out / "blocks.csv"))
    output.say("\n".join(grouped.account))
    output.say(f"Wrote {', '.join(contents)} in {out}")
    if economics.missing:
        output.say(
            f"Marked {instance_files.TO_SUPPLY} in mine.yaml: {', '.join(economics.missing)}"
        )
    output.say(
        f"Next: point an experiment's `instance:` at {out / 'mine.yaml'}; `minerun init` writes one"
    )


def _doubts(grouped: blockmodel.Grouped, order: list[str] | None, stripping: bool) -> Iterator[str]:
    if grouped.pairs is not None and order is None:
        yield "some blocks touch none of the rest, so mine.yaml allows any order"
    elif order and order != grouped.names:
        yield "the groups' own order breaks the rule of neighbours; the sequence departs from it"
    if grouped.waste.any() and not stripping:
        yield "waste costs nothing here; give --waste-cost, or include it in the cost of ore"
