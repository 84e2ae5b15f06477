"""`minerun.import_blocks`: from a block model's cells to an instance."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from minerun.api.frames import frame
from minerun.batch.new_files import write_new
from minerun.errors import Fault, InputError
from minerun.inputs.config import import_flags
from minerun.inputs.data.cells import blockmodel, cellgrid, order_rules
from minerun.inputs.tables.source import Source
from minerun.progress import Progress
from minerun.reports import instance_files
from minerun.reports.instance_files import Economics

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class ImportedBlocks:
    """`account` says where every row and tonne went, and `files` which files were written."""

    account: list[str]
    warnings: list[str]
    files: list[Path]
    _grouped: blockmodel.Grouped = field(repr=False)
    _economics: Economics = field(repr=False)
    _order: list[str] = field(repr=False)

    @cached_property
    def blocks(self) -> pd.DataFrame:
        """The columns of blocks.csv."""
        return frame(instance_files.blocks(self._grouped))

    @cached_property
    def neighbours(self) -> pd.DataFrame:
        """The columns of neighbours.csv; empty where the cells give none."""
        return frame(instance_files.neighbours(self._grouped))

    @cached_property
    def precedence(self) -> pd.DataFrame:
        """The columns of precedence.csv; empty where no block lies over another."""
        return frame(instance_files.precedence(self._grouped))

    @cached_property
    def instance(self) -> dict[str, Any]:
        """What mine.yaml holds, for `minerun.load`. Add any key that was not given."""
        tables = {key: getattr(self, key) for key in ("blocks", *order_rules.rules(self._grouped))}
        if named := instance_files.named_columns(self._grouped):
            tables["blocks"] = {"file": self.blocks, "columns": named}
        return tables | instance_files.settings(self._grouped, self._economics, self._order)


def import_blocks(
    file: str | os.PathLike[str] | pd.DataFrame,
    *,
    group_by: str | Sequence[str],
    grade: str | Sequence[str],
    tonnes: str | None = None,
    density: str | float | None = None,
    volume: str | None = None,
    x: str | None = None,
    y: str | None = None,
    z: str | None = None,
    cell_size: str | float | Sequence[str | float] | None = None,
    tonnes_unit: str | None = None,
    grade_unit: str | Sequence[str] | None = None,
    cutoff: float | str | None = None,
    no_data: str | float | Sequence[str | float] | None = None,
    leave_out: str | int | Sequence[str | int] | None = None,
    slope: float | str | None = None,
    underground: bool = False,
    z_down: bool = False,
    capacity: float | str | None = None,
    mining_capacity: float | str | None = None,
    recovery: float | str | None = None,
    cost: float | str | None = None,
    cost_per_metre: float | str | None = None,
    waste_cost: float | str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    columns: str | Sequence[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    _progress: Progress | None = None,
) -> ImportedBlocks:
    """Group a block model's cells into blocks. The keywords are the flags of `import-blocks`.

    Files are written only if `out` names a folder. Raises InputError.
    """
    imported = _import(file, import_flags.check(locals()), out)
    if _progress is None:
        from minerun.api.loading import Warner

        _progress = Warner()
    for warning in imported.warnings:
        _progress.warn(warning)
    return imported


def _import(
    table: object, given: Mapping[str, Any], out: str | os.PathLike[str] | None
) -> ImportedBlocks:
    reading = {key: given[key] for key in ("sheet", "decimal", "encoding")}
    layout = blockmodel.Layout(
        weighing=import_flags.weighing(given),
        axes=(given["x"], given["y"], given["z"]),
        pit=cellgrid.Pit(given["slope"], bool(given["underground"]), bool(given["z_down"])),
        **{
            k: given[k]
            for k in ("group_by", "grade", "grade_unit", "cutoff", "leave_out", "no_data")
        },
    )
    amounts = "capacity", "recovery", "cost", "cost_per_metre", "waste_cost", "mining_capacity"
    economics = Economics(*(given[key] for key in amounts))
    faults: list[Fault] = []
    source = Source.of(table, names=given["columns"] or (), **reading)
    grouped = blockmodel.read(source, layout, faults)
    if economics.cost_per_metre and (grouped.centroids is None or not grouped.in_metres):
        message = "needs coordinates in metres; name --x and --y, and --cell-size for grid indices"
        raise InputError(Fault("--cost-per-metre", "", message))
    order = order_rules.feasible_order(grouped)
    doubts = [
        *(str(replace(each, file="")) for each in faults),
        *_doubts(grouped, economics, order),
    ]
    written = []
    if out is not None:
        contents = instance_files.files(grouped, economics, order, doubts)
        write_new(Path(out), contents)
        written = [Path(out, name) for name in contents]
    return ImportedBlocks(grouped.account, doubts, written, grouped, economics, order)


def _doubts(grouped: blockmodel.Grouped, economics: Economics, order: list[str]) -> Iterator[str]:
    if grouped.pairs is not None and not order_rules.rules(grouped):
        yield "some blocks touch none of the rest, so mine.yaml allows any order"
    elif order != grouped.names:
        broken = "takes a block from under another"
        broken = broken if grouped.precedence.pairs else "breaks the rule of neighbours"
        yield f"the groups' own order {broken}; the sequence departs from it"
    if grouped.waste.any() and economics.waste_cost_usd_per_t is None:
        yield "waste costs nothing here; give --waste-cost, or include it in the cost of ore"
    if not grouped.ore.all() and economics.mining_capacity_tpy is None:
        yield "blocks that are all waste take no time here; give --mining-capacity"
    if others := [each.name for each in grouped.assays[1:]]:
        yield (
            f"the first --grade is the main metal; by-products ({', '.join(others)}) earn nothing "
            "until the instance's `by_products` gives their prices and recoveries"
        )
