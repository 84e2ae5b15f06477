"""`minerun import-blocks`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from minerun.cli import flags

if TYPE_CHECKING:
    from minerun.api.importing import ImportedBlocks
    from minerun.cli.output import Output


def _flag(metavar: str, meaning: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=meaning)


Text = str | None
Texts = list[str] | None


def import_blocks(
    file: flags.File,
    group_by: Annotated[
        list[str], _flag("COL", "Cells with one value here make one block; may be repeated.")
    ],
    grade: Annotated[
        list[str],
        _flag("COL", "Each cell's grade. Repeat it for by-products, after the main metal."),
    ],
    out: Annotated[Path, _flag("DIR", "The folder for the instance.")],
    tonnes: Annotated[Text, _flag("COL", "Each cell's tonnes; or give --density.")] = None,
    density: Annotated[Text, _flag("COL", "Each cell's t/m3, or one number for all.")] = None,
    volume: Annotated[Text, _flag("COL", "Each cell's m3, for --density.")] = None,
    x: Annotated[Text, _flag("COL", "Easting; found if it is x, este or east.", "--x")] = None,
    y: Annotated[Text, _flag("COL", "Northing; found if it is y, norte or north.", "--y")] = None,
    z: Annotated[Text, _flag("COL", "Elevation; found if it is z or cota.", "--z")] = None,
    cell_size: Annotated[
        Text, _flag("XxYxZ", "In metres, as in 20x20x15; or three columns, as in dx,dy,dz.")
    ] = None,
    tonnes_unit: Annotated[Text, _flag("UNIT", "t, kt, Mt, or st for short tons.")] = None,
    grade_unit: Annotated[
        Texts,
        _flag(
            "UNIT",
            "pct (the default), gpt, fraction, oz/st (ounces a short ton) or oz/tonne; "
            "one for each --grade.",
        ),
    ] = None,
    cutoff: Annotated[
        Text, _flag("NUMBER", "The lowest grade of ore, in %, g/t or ounces.")
    ] = None,
    no_data: Annotated[
        Texts, _flag("MARK", "A mark for no estimate, such as -99 or -; may be repeated.")
    ] = None,
    leave_out: Annotated[Texts, _flag("GROUP", "A group that is never mined.")] = None,
    slope: Annotated[
        Text, _flag("DEGREES", "The pit's walls: a block also comes after those in its cone.")
    ] = None,
    underground: Annotated[
        bool, _flag("", "Not a pit: a block need not wait for those above.", "--underground")
    ] = False,
    z_down: Annotated[bool, _flag("", "z is a depth, and counts downwards.", "--z-down")] = False,
    capacity: Annotated[Text, _flag("NUMBER", "Tonnes of ore a year.")] = None,
    mining_capacity: Annotated[Text, _flag("NUMBER", "Tonnes of ore and waste a year.")] = None,
    recovery: Annotated[Text, _flag("NUMBER", "As 0.85 or 85%.")] = None,
    cost: Annotated[Text, _flag("NUMBER", "US$ a tonne of ore.")] = None,
    cost_per_metre: Annotated[
        Text, _flag("NUMBER", "US$ a tonne for each metre from the first block.")
    ] = None,
    waste_cost: Annotated[Text, _flag("NUMBER", "US$ a tonne of waste.")] = None,
    sheet: flags.Sheet = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    columns: flags.Columns = None,
    quiet: flags.Quiet = False,
) -> None:
    """Group a block model's cells into the blocks of a mine.

    It writes mine.yaml and its tables, for a config's `instance` to point at.
    """
    keywords = {name: value for name, value in locals().items() if name != "quiet"}
    from minerun.api import importing
    from minerun.progress import Progress

    _show(importing.import_blocks(**keywords, _progress=Progress()), out, flags.output(quiet))


def _show(imported: ImportedBlocks, out: Path, output: Output) -> None:
    from minerun.reports import instance_files
    from minerun.reports.sheet import Sheet, significant

    output.warn_all(imported.warnings)
    sheet = instance_files.blocks(imported._grouped)
    rows = [[name, *map(significant, rest)] for name, *rest in sheet.rows]
    output.table("Blocks", Sheet(sheet.columns, rows), str(out / "blocks.csv"))
    output.say("\n".join(imported.account))
    output.say(f"Wrote {', '.join(path.name for path in imported.files)} in {out}")
    if missing := imported._economics.missing:
        output.say(f"Marked {instance_files.TO_SUPPLY} in mine.yaml: {', '.join(missing)}")
    output.say(
        f"Next: point an experiment's `instance:` at {out / 'mine.yaml'}; `minerun init` writes one"
    )
