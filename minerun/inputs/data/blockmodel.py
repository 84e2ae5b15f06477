"""A block model's file, read and grouped into blocks."""

import re
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from minerun.analysis import grouping
from minerun.errors import Fault, InputError, counted
from minerun.inputs.data import minetables, ore, weights
from minerun.inputs.tables import numbers, units
from minerun.inputs.tables.cells import Table
from minerun.inputs.tables.headers import Column, cell_text, is_number
from minerun.inputs.tables.reader import Source, read_table
from minerun.inputs.tables.text import Names, whole_name
from minerun.model import Bools, Floats, Ints
from minerun.model.mine import listed


@dataclass(frozen=True)
class Layout:
    """Which column is which, and what counts as ore. `cutoff` is in the grades' own unit."""

    group_by: tuple[str, ...]
    weighing: weights.Weighing
    grade: str
    axes: tuple[str | None, str | None, str | None] = (None, None, None)
    grade_unit: str | None = None
    cutoff: float | None = None
    leave_out: tuple[str, ...] = ()
    no_data: tuple[str, ...] = ()


@dataclass
class Grouped:
    """One entry for each block with ore. Grades are in percent."""

    names: list[str]
    ore: Floats
    grades: Floats
    waste: Floats
    in_grams: bool
    centroids: Floats | None = None
    in_metres: bool = True
    pairs: list[tuple[str, str]] | None = None
    account: list[str] = field(default_factory=list)  # where every row and tonne went


def read(source: Source, layout: Layout, warnings: list[Fault]) -> Grouped:
    table = read_table(source, _columns(layout))
    table.finish()
    warnings += table.notes
    _state_units(table, layout)
    _join_groups(table, layout)
    table, account = _without_ungrouped(table, layout)
    names, groups = _groups(table, warnings)
    account += _zero_unknowns(table, layout.no_data, warnings)
    tonnes = weights.read(table, layout.weighing, warnings, account)
    grades, in_grams = ore.read_grades(table, warnings, "; --no-data names a mark for no estimate")
    axes = [axis for axis in "xyz" if axis in table.columns]
    points = np.array([table.numbers(axis) for axis in axes]) if axes[:2] == ["x", "y"] else None
    table.finish()
    cells, points, in_metres = _geometry(table, points, layout, warnings, account)
    cutoff = layout.cutoff or 0.0
    is_ore = grades >= (numbers.times(cutoff, ore.grade_factor(table)) if in_grams else cutoff)
    found = grouping.totals(groups, len(names), tonnes, grades, is_ore, points)
    kept = _with_ore(table, names, found, warnings)
    blocks = f"Ore, in {counted(kept.sum(), 'block')}"
    account.append(_amount(blocks, is_ore.sum(), found.ore.sum(), found.metal.sum()))
    if layout.cutoff is not None:
        waste = found.waste.sum(), found.waste_metal.sum()
        account.append(_amount("Waste, below the cut-off", (~is_ore).sum(), *waste))
    return Grouped(
        names=list(compress(names, kept)),
        ore=found.ore[kept],
        grades=found.metal[kept] / found.ore[kept],
        waste=found.waste[kept],
        in_grams=in_grams,
        centroids=None if found.centroids is None else found.centroids[kept],
        in_metres=in_metres,
        pairs=None if cells is None else _pairs(table, names, groups, cells, kept, warnings),
        account=account,
    )


def _state_units(table: Table, layout: Layout) -> None:
    if unit := layout.grade_unit:
        open_ended = (*units.OUNCES_A_T, *units.OUNCES_A_TON) if units.in_ounces(unit) else ()
        table.state_unit("grade", unit, open_ended)
    if unit := layout.weighing.tonnes_unit:
        size = unit.removesuffix("t").removesuffix("s")
        table.state_unit("tonnes", unit, (f"{size}ton", f"{size}tons"))


def _with_ore(
    table: Table, names: list[str], found: grouping.Groups, warnings: list[Fault]
) -> Bools:
    kept = found.ore > 0
    if not kept.any():
        raise InputError(
            table.at(None, "grade", "no cell is ore; check the tonnes, or lower --cutoff")
        )
    if not kept.all():
        message = (
            f"{listed(compress(names, ~kept))} holds no ore and makes no block; the cost of "
            f"moving its {found.waste[~kept].sum():,.0f} t of waste is not counted"
        )
        warnings.append(table.at(None, "group", message))
    return kept


def _pairs(
    table: Table, names: list[str], groups: Ints, cells: Ints, kept: Bools, warnings: list[Fault]
) -> list[tuple[str, str]]:
    pairs, repeats = grouping.contacts(groups, len(names), cells)
    if repeats:
        message = f"{counted(repeats, 'row')} repeat another's position, and are counted too"
        warnings.append(Fault(table.file, "", f"{message}; check for duplicates, or name --z"))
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


def _zero_unknowns(table: Table, marks: tuple[str, ...], warnings: list[Fault]) -> list[str]:
    """A cell with no grade is barren, and one with no tonnes, density or volume weighs nothing."""
    if not marks:
        return []
    for key in ("tonnes", "density", "volume"):
        if key in table.columns and (count := _zero(table, key, marks)):
            message = f"{counted(count, 'row')} with no data, taken to weigh nothing"
            warnings.append(table.at(None, key, message))
    barren = _zero(table, "grade", (*marks, *units.MISSING))
    return [f"With no estimate, taken as barren: {counted(barren, 'row')}"]


def _zero(table: Table, key: str, marks: tuple[str, ...]) -> int:
    """Put 0 for each marked cell, and count them. -99 also marks -99.0 and -99,00."""

    def readings(text: str) -> set[str | float | None]:
        number = numbers.split_unit(text)[0]
        return {text.casefold(), numbers.read(number, "."), numbers.read(number, ",")} - {None}

    codes = {numbers.typed(mark)[0] if is_number(mark) else mark.casefold() for mark in marks}
    cells = table.cells[key]
    unknown = {cell for cell in set(cells) if codes & readings(cell_text(cell))}
    table.cells[key] = ["0" if cell in unknown else cell for cell in cells]
    return sum(cell in unknown for cell in cells)


def _columns(layout: Layout) -> list[Column]:
    return [
        *(Column(f"group {n}" if n else "group", (by,)) for n, by in enumerate(layout.group_by)),
        *weights.columns(layout.weighing),
        Column("grade", (layout.grade,), units.PERCENT),
        *(
            replace(axis, headings=(name,), required=True) if name else axis
            for axis, name in zip(minetables.AXIS_COLUMNS, layout.axes, strict=True)
        ),
    ]


def _amount(what: str, rows: int, tonnes: float, percent_tonnes: float) -> str:
    metal = percent_tonnes / 100
    places = 0 if metal > 1000 else 3
    return f"{what}: {counted(rows, 'row')}, {tonnes:,.0f} t, {metal:,.{places}f} t of metal"


def _without_ungrouped(table: Table, layout: Layout) -> tuple[Table, list[str]]:
    labels = table.names("group")
    known = Names(list(set(labels)))
    if unknown := [name for name in layout.leave_out if not known.find(name)]:
        message = f"has no {listed(unknown)} to leave out; it holds {listed(dict.fromkeys(labels))}"
        raise InputError(table.at(None, "group", message))
    missing = _no_group(layout)
    out = {label for label in set(labels) if label.casefold() in missing}
    out |= {known.find(name) or "" for name in layout.leave_out}
    left = np.array([label in out for label in labels])
    account = [f"Read {counted(len(labels), 'row')}"]
    if left.all():
        raise InputError(table.at(None, "group", "is empty in every row; group by another column"))
    if not left.any():
        return table, account
    rest = table.take(left)  # their cells need not be valid
    tonnes = weights.read(rest, layout.weighing, [], [])
    tonnes, grades = (
        np.maximum(np.nan_to_num(each), 0) for each in (tonnes, rest.numbers("grade"))
    )
    what = f"Left out, with no {table.heading('group')}" + (
        " or by --leave-out" * bool(layout.leave_out)
    )
    return table.take(~left), [
        *account,
        _amount(what, left.sum(), tonnes.sum(), float(tonnes @ grades)),
    ]


def _natural(name: str) -> tuple[float, list[tuple[int, str]]]:
    """Numbers by value, and `F2` before `F10`."""
    value = numbers.read(name, ".")
    parts = [
        (int(p[:18]), p) if p.isdecimal() else (-1, p.casefold()) for p in re.split(r"(\d+)", name)
    ]
    return np.inf if value is None else value, parts


def _groups(table: Table, warnings: list[Fault]) -> tuple[list[str], Ints]:
    labels = table.names("group")
    spelling = {label: whole_name(label) for label in set(labels)}
    names = sorted(set(spelling.values()), key=lambda name: (_natural(name), name))
    if len(names) > minetables.MAX_BLOCKS:
        message = f"has {len(names):,} values and the limit is {minetables.MAX_BLOCKS:,} blocks"
        raise InputError(table.at(None, "group", f"{message}; group by phase, bench or period"))
    if odd := [name for name in names if name in ("-1", "-9", "-99", "-999")]:
        message = (
            f"{odd[0]} is taken as a block; if it marks unmined cells, add --leave-out={odd[0]}"
        )
        warnings.append(table.at(None, "group", message))
    if errors := [name for name in names if re.fullmatch(r"#.+[!?]", name)]:
        message = f"{errors[0]} is a spreadsheet's error, and is taken as a block; correct it"
        warnings.append(table.at(None, "group", message))
    if len({name.casefold() for name in names}) < len(names):
        warnings.append(
            table.at(None, "group", "names that differ only in letter case are kept apart")
        )
    number = {name: index for index, name in enumerate(names)}
    by_label = {label: number[name] for label, name in spelling.items()}
    return names, np.array([by_label[label] for label in labels])


def _geometry(
    table: Table, points: Floats | None, layout: Layout, warnings: list[Fault], account: list[str]
) -> tuple[Ints | None, Floats | None, bool]:
    """The cells' grid positions, their coordinates, and whether those are known to be metres."""

    def doubt(message: str) -> None:
        warnings.append(Fault(table.file, "", message))

    cell_size = layout.weighing.cell_size
    if points is None:
        if cell_size and layout.weighing.density is None:
            raise InputError(
                Fault(table.file, "--cell-size", "needs coordinates; name --x and --y")
            )
        doubt("the file has no x and y columns, so no neighbours or centroids; give --x and --y")
        return None, None, True
    spacings = [grouping.spacing(axis) for axis in points]
    sizes = np.array([each or 1.0 for each in spacings])
    are_indices = bool((sizes == 1).all() and (points == np.rint(points)).all())
    if cell_size:
        given = np.array(cell_size[: len(points)])
        if are_indices:
            points = points * given[:, None]
            account.append("Coordinates are grid indices, multiplied by the cell size")
        elif any(each and each < 0.95 * size for each, size in zip(spacings, given, strict=True)):
            doubt("cells lie closer together than --cell-size; check it")
        sizes = given
    elif are_indices:
        doubt("the coordinates look like grid indices; give --cell-size to get them in metres")
    cells = grouping.lattice(points, sizes)
    in_metres = not are_indices or cell_size is not None
    if cells is None:
        doubt(
            "cells lie off a regular grid (rotated, or sub-blocked), so no neighbours are derived"
        )
    elif in_metres:
        account.append(f"Cells are {' x '.join(f'{size:g}' for size in sizes)} m")
    return cells, points, in_metres
