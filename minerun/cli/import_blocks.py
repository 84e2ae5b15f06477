"""`minerun import-blocks`."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from minerun.cli.init import write_new
from minerun.cli.output import Output
from minerun.errors import Fault, InputError
from minerun.inputs.data import blockmodel
from minerun.inputs.tables.reader import Source
from minerun.reports import instance_files
from minerun.reports.sheet import Sheet, significant


def run(
    source: Source,
    layout: blockmodel.Layout,
    economics: instance_files.Economics,
    out: Path,
    output: Output,
) -> None:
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
