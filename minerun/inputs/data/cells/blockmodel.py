"""A block model's file, read and grouped into blocks."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from minerun.analysis.pit import grouping
from minerun.diagnostics import Code, Collector, Diagnostic, InputError
from minerun.inputs.data import minetables, ore
from minerun.inputs.data.cells import assays, cellgrid, pitdesign, weights
from minerun.inputs.data.cells.pitdesign import Designed
from minerun.inputs.tables import numbers, units
from minerun.inputs.tables.cells import Table
from minerun.inputs.tables.headers import Column, cell_text, is_number, numbered_keys
from minerun.inputs.tables.reader import read_table
from minerun.inputs.tables.source import Source
from minerun.inputs.tables.text import Names, whole_name
from minerun.model import Bools, Floats, Ints
from minerun.text import counted, listed


@dataclass(frozen=True)
class Layout:
    """Which column is which, and what counts as ore. `cutoff` is in the first grade's own unit."""

    group_by: tuple[str, ...]
    weighing: weights.Weighing
    grade: tuple[str, ...]
    axes: tuple[str | None, str | None, str | None] = (None, None, None)
    grade_unit: tuple[str, ...] = ()
    cutoff: float | None = None
    leave_out: tuple[str, ...] = ()
    no_data: tuple[str, ...] = ()
    pit: cellgrid.Pit = field(default_factory=cellgrid.Pit)
    terms: pitdesign.Terms | None = None  # with these, only the pit that they give is mined
    named_grades: int = 0  # the first grades, where others come with a by-product's price


class Rows(NamedTuple):
    """Every row of the file, with its own coordinates. Outside the pit, a block is −1."""

    numbers: Ints
    points: Floats
    phases: Ints
    blocks: Ints


@dataclass
class Grouped:
    """One entry for each group that weighs something. The main metal's assay is the first."""

    names: list[str]
    ore: Floats
    assays: list[assays.Assay]
    waste: Floats
    centroids: Floats | None
    in_metres: bool
    pairs: list[tuple[str, str]] | None
    precedence: cellgrid.Precedence
    account: list[str]  # where every row and tonne went, and what was assumed
    pit: Designed | None = None
    rows: Rows | None = None


def read(
    source: Source, layout: Layout, warnings: list[Diagnostic], progress: Collector | None = None
) -> Grouped:
    whole = _table(source, layout, warnings)
    table, left_out, account = _without_ungrouped(whole, layout)
    names, groups = _groups(table) if layout.group_by else ([], np.zeros(0, int))
    account += _zero_unknowns(table, layout)
    tonnes = weights.read(table, layout.weighing, account)
    shares = weights.ore_shares(table, account)
    metals = assays.read(table, len(layout.grade), tonnes * shares, account)
    grid = cellgrid.locate(table, layout.weighing, layout.pit, account)
    grades, cutoff = np.array([each.grades for each in metals]), layout.cutoff or 0.0
    if metals[0].in_grams:
        cutoff = numbers.times(cutoff, ore.grade_factor(table))
    shares, made, inside = shares * (grades[0] >= cutoff), None, np.ones(len(tonnes), bool)
    if layout.terms:
        rock = tonnes, shares, metals
        made = pitdesign.design(
            table, grid, layout.pit, layout.terms, rock, progress or Collector()
        )
        inside, account = made.phases > 0, account + made.account
        names, groups = _in_phases(made, layout, names, groups)
        grid, tonnes, grades = made.grid.take(inside), tonnes[inside], grades[:, inside]
        shares = made.ore_shares[inside]
    sums = grouping.totals(groups, len(names), tonnes, grades, shares, grid.points)
    kept = _with_rock(table, names, sums)
    account += _totals(sums, shares, metals, layout)
    pairs = None if grid.cells is None else _pairs(table, names, groups, grid.cells, kept)
    names, solid = list(compress(names, kept)), tonnes > 0
    blocks, grid = (np.cumsum(kept) - 1)[groups[solid]], grid.take(solid)
    inside[inside] = solid
    phases = made.phases[inside][np.unique(blocks, return_index=True)[1]] if made else None
    rule = cellgrid.precedence(table, grid, layout.pit, names, blocks, tonnes[solid], phases)
    if left_out and rule.pairs is not None:
        cellgrid.check_left_out(table, inside, left_out, layout.pit, bool(made))
    if not made:
        cellgrid.check_waste(table, grid, layout.pit, shares[solid] > 0)
    means = (sums.metals / np.where(sums.ore > 0, sums.ore, 1))[:, kept]
    return Grouped(
        names=names,
        ore=sums.ore[kept],
        assays=[each._replace(grades=mean) for each, mean in zip(metals, means, strict=True)],
        waste=sums.waste[kept],
        centroids=None if sums.centroids is None else sums.centroids[kept],
        in_metres=grid.in_metres,
        pairs=pairs,
        precedence=rule,
        account=[*account, rule.basis],
        pit=made,
        rows=_rows(whole, table, inside, made, blocks) if made else None,
    )


def _in_phases(
    made: Designed, layout: Layout, names: list[str], groups: Ints
) -> tuple[list[str], Ints]:
    """The blocks of the pit's rows: each phase's benches, or its parts of the user's groups."""
    if not layout.group_by:
        return pitdesign.benches(made, layout.pit)
    keys, own = np.unique((made.phases * len(names) + groups)[made.phases > 0], return_inverse=True)
    prefix = "P{}_" if made.phases.max() > 1 else ""
    return [
        prefix.format(key // len(names)) + names[key % len(names)] for key in keys.tolist()
    ], own


def _rows(whole: Table, table: Table, inside: Bools, made: Designed, blocks: Ints) -> Rows:
    numbers, trial = np.array(whole.rows), replace(whole, faults=[])  # some may be left out
    own = np.array([np.zeros_like(numbers), np.full_like(numbers, -1)])
    own[:, np.searchsorted(numbers, np.array(table.rows)[inside])] = made.phases[inside], blocks
    points = np.array([trial.numbers(axis) / float(trial.factor(axis)) for axis in "xyz"])
    return Rows(numbers, points.round(6), *own)


def _table(source: Source, layout: Layout, warnings: list[Diagnostic]) -> Table:
    """With its units stated and its groups joined. Unasked-for sizes never stop the reading."""
    wanted, table = _columns(layout), None
    if not {column.key for column in wanted} & {column.key for column in weights.USUAL_SIZES}:
        with suppress(InputError):
            table = read_table(source, [*wanted, *weights.USUAL_SIZES])
    if table is None or table.faults or not weights.start_with_numbers(table):
        table = read_table(source, wanted)
    table.keep(warnings).finish()
    assays.state_units(table, len(layout.grade), layout.grade_unit, layout.named_grades)
    if unit := layout.weighing.tonnes_unit:
        size = unit.removesuffix("t").removesuffix("s")
        table.state_unit("tonnes", unit, (f"{size}ton", f"{size}tons"))
    weights.follow_coordinates(table)
    _join_groups(table, layout)
    return table


def _with_rock(table: Table, names: list[str], sums: grouping.Groups) -> Bools:
    if not sums.ore.any():
        raise table.error(None, "grade", "no cell is ore; check the tonnes, or lower --cutoff")
    kept = sums.ore + sums.waste > 0
    if not kept.all():
        message = f"{listed(compress(names, ~kept))} weighs nothing and makes no block"
        table.report(None, "group", message, Code.ROW_LEFT_OUT)
    return kept


def _totals(
    sums: grouping.Groups, shares: Floats, metals: list[assays.Assay], layout: Layout
) -> list[str]:
    blocks = f"Ore, in {counted((sums.ore > 0).sum(), 'block')}"
    lines = [_amount(blocks, (shares > 0).sum(), sums.ore.sum(), sums.metals[0].sum())]
    for each, amounts in zip(metals[1:], sums.metals[1:], strict=True):
        lines.append(f"By-product {each.name}, in the ore: {_metal(amounts.sum())}")
    if layout.cutoff is not None or layout.weighing.ore_share or layout.terms:
        what = (
            "Waste"
            if layout.weighing.ore_share or layout.cutoff is None
            else "Waste, below the cut-off"
        )
        waste = sums.waste.sum(), sums.waste_metal.sum()
        lines.append(_amount(what, (shares < 1).sum(), *waste))
    if barren := (sums.waste[sums.ore == 0] > 0).sum():
        lines.append(f"All waste: {counted(barren, 'block')}")
    return lines


def _pairs(
    table: Table, names: list[str], groups: Ints, cells: Ints, kept: Bools
) -> list[tuple[str, str]]:
    pairs, repeats = grouping.contacts(groups, len(names), cells)
    if repeats:
        message = f"{counted(repeats, 'row')} share a position with another row, and all count"
        table.report(None, "", f"{message}; check for duplicates, or name --z", Code.COUNTED_TWICE)
    pairs = grouping.bridge(pairs, np.flatnonzero(~kept).tolist())
    return [(names[one], names[other]) for one, other in sorted(pairs)]


def _no_group(layout: Layout) -> set[str]:
    """A number is not taken as a mark here: 0 may mark no grade, and name a phase too."""
    return {*units.MISSING, *(mark.casefold() for mark in layout.no_data if not is_number(mark))}


def _join_groups(table: Table, layout: Layout) -> None:
    """With several columns, a group is their values together; it has none if one is missing."""
    if (count := len(layout.group_by)) > 1:
        parts = [table.names("group"), *(table.names(f"group {n}") for n in range(1, count))]
        missing = _no_group(layout)
        joined = {
            row: "" if {p.casefold() for p in row} & missing else "_".join(map(whole_name, row))
            for row in set(zip(*parts, strict=True))
        }
        table.cells["group"] = [joined[row] for row in zip(*parts, strict=True)]


def _zero_unknowns(table: Table, layout: Layout) -> list[str]:
    """A cell with no grade is barren, and one with no tonnes, density or volume weighs nothing."""
    marks = layout.no_data
    for key in ("tonnes", "density", "volume", "share") if marks else ():
        if key in table.columns and (count := _zero(table, key, marks)):
            message = f"{counted(count, 'row')} with no data, taken to weigh nothing"
            table.report(None, key, message, Code.READING_ASSUMED)
    blanks = (mark for mark in units.MISSING if marks or not mark.startswith("#"))
    lines, marks = [], (*marks, *blanks)
    for key in numbered_keys("grade", len(layout.grade)):
        what = "estimate, taken as barren" if key == "grade" else table.heading(key)
        if (count := _zero(table, key, marks)) or layout.no_data:
            lines.append(f"With no {what}: {counted(count, 'row')}")
    return lines


def _zero(table: Table, key: str, marks: tuple[str, ...]) -> int:
    """Put 0 for each marked cell, and count them. -99 also marks -99.0 and -99,00."""

    def readings(text: str) -> set[str | float | None]:
        number = numbers.split_unit(text)[0]
        return {text.casefold(), numbers.read(number, "."), numbers.read(number, ",")} - {None}

    codes = {numbers.typed(mark)[0] if is_number(mark) else mark.casefold() for mark in marks}
    cells = table.cells[key]
    suspects = set(cells)
    if not any(map(is_number, marks)):
        suspects = {cell for cell in suspects if not str(cell)[-1:].isdigit()}
    if not (unknown := {cell for cell in suspects if codes & readings(cell_text(cell))}):
        return 0
    table.cells[key] = ["0" if cell in unknown else cell for cell in cells]
    return sum(cell in unknown for cell in cells)


def _columns(layout: Layout) -> list[Column]:
    return [
        *(Column(f"group {n}" if n else "group", (by,)) for n, by in enumerate(layout.group_by)),
        *weights.columns(layout.weighing),
        *assays.columns(layout.grade),
        *(
            replace(axis, headings=(name,), required=True) if name else axis
            for axis, name in zip(minetables.AXIS_COLUMNS, layout.axes, strict=True)
        ),
    ]


def _metal(percent_tonnes: float) -> str:
    metal = percent_tonnes / 100
    return f"{round(metal, 0 if metal > 1000 else 3):,.12g} t of metal"


def _amount(what: str, rows: int, tonnes: float, percent_tonnes: float) -> str:
    return f"{what}: {counted(rows, 'row')}, {tonnes:,.0f} t, {_metal(percent_tonnes)}"


def _without_ungrouped(table: Table, layout: Layout) -> tuple[Table, Table | None, list[str]]:
    """The rows to group, and those left out that weigh something."""
    if not layout.group_by:
        return table, None, [f"Read {counted(len(table.rows), 'row')}"]
    labels = table.names("group")
    known = Names(list(set(labels)))
    if unknown := [name for name in layout.leave_out if not known.find(name)]:
        message = f"has no {listed(unknown)} to leave out; it holds {listed(dict.fromkeys(labels))}"
        raise table.error(None, "group", message)
    missing = _no_group(layout)
    out = {label for label in set(labels) if label.casefold() in missing}
    out |= {known.find(name) or "" for name in layout.leave_out}
    left = np.array([label in out for label in labels])
    account = [f"Read {counted(len(labels), 'row')}"]
    if left.all():
        raise table.error(None, "group", "is empty in every row; group by another column")
    if not left.any():
        return table, None, account
    rest = replace(table.take(left), warnings=[])  # their cells need not be valid
    tonnes = weights.read(rest, layout.weighing, [])
    tonnes, grades = (
        np.maximum(np.nan_to_num(each), 0) for each in (tonnes, rest.numbers("grade"))
    )
    what = f"Left out, with no {table.heading('group')}"
    what += " or by --leave-out" if layout.leave_out else ""
    account.append(_amount(what, left.sum(), tonnes.sum(), float(tonnes @ grades)))
    return table.take(~left), rest.take(tonnes > 0), account


def _natural(name: str) -> tuple[float, list[tuple[int, str]]]:
    """Numbers by value, and `F2` before `F10`."""
    value = numbers.read(name, ".")
    parts = [
        (int(p[:18]), p) if p.isdecimal() else (-1, p.casefold()) for p in re.split(r"(\d+)", name)
    ]
    return np.inf if value is None else value, parts


def _groups(table: Table) -> tuple[list[str], Ints]:
    labels = table.names("group")
    spelling = {label: whole_name(label) for label in set(labels)}
    names = sorted(set(spelling.values()), key=lambda name: (_natural(name), name))
    if len(names) > minetables.MAX_BLOCKS:
        message = f"has {len(names):,} values and the limit is {minetables.MAX_BLOCKS:,} blocks"
        raise table.error(None, "group", f"{message}; group by phase, bench or period")
    if odd := [name for name in names if name in ("-1", "-9", "-99", "-999")]:
        message = (
            f"{odd[0]} is taken as a block; if it marks unmined cells, add `--leave-out={odd[0]}`"
        )
        table.report(None, "group", message, Code.READING_ASSUMED)
    if errors := [name for name in names if re.fullmatch(r"#.+[!?]", name)]:
        message = f"{errors[0]} is a spreadsheet's error, and is taken as a block; correct it"
        table.report(None, "group", message, Code.ODD_VALUE)
    if len({name.casefold() for name in names}) < len(names):
        message = "names that differ only in letter case are kept apart"
        table.report(None, "group", message, Code.READING_ASSUMED)
    number = {name: index for index, name in enumerate(names)}
    by_label = {label: number[name] for label, name in spelling.items()}
    return names, np.array([by_label[label] for label in labels])
