"""The tonnes of a block model's cells: from a column, or as density times volume."""

import math
import re
from dataclasses import dataclass

import numpy as np

from minerun.errors import Fault, InputError
from minerun.inputs.data import ore
from minerun.inputs.tables import units
from minerun.inputs.tables.cells import Table
from minerun.inputs.tables.headers import Column
from minerun.inputs.tables.text import fold
from minerun.model import Floats

DENSEST = 23  # t/m³, above any metal
_SIZES = ("size x", "size y", "size z")
_SIZE_HEADINGS = ("dim {}", "{}inc", "d{}", "size {}", "{} size", "{} dim", "{} length")
_NOT_TONNES = re.compile(r"\b(dens\w*|sg|bd|rho|specific gravity|peso especifico|vol(umen?)?)\b")


@dataclass(frozen=True)
class Weighing:
    """Text names a column. Either `tonnes` or `density` is given."""

    tonnes: str | None = None
    tonnes_unit: str | None = None
    density: str | float | None = None
    volume: str | None = None
    cell_size: tuple[float, ...] | None = None
    size_columns: tuple[str, ...] = ()


def columns(how: Weighing) -> list[Column]:
    if how.tonnes is not None:
        return [Column("tonnes", (how.tonnes,), units.TONNES, adds_up=True)]
    found = (
        [Column("density", (how.density,), units.DENSITY)] if isinstance(how.density, str) else []
    )
    if how.size_columns:
        named = zip(_SIZES, how.size_columns, strict=True)
        return [*found, *(Column(key, (name,), units.METRES) for key, name in named)]
    headings: tuple[str, ...] = (how.volume,) if how.volume else ("volume", "volumen", "vol")
    found.append(Column("volume", headings, units.CUBIC_METRES, bool(how.volume), adds_up=True))
    for key in () if how.volume else _SIZES:
        headings = tuple(heading.format(key[-1]) for heading in _SIZE_HEADINGS)
        found.append(Column(key, headings, units.METRES, required=False))
    return found


def read(table: Table, how: Weighing, warnings: list[Fault], account: list[str]) -> Floats:
    if how.density is None:
        return _tonnes(table, warnings)
    volumes, origin = _volumes(table, how, warnings)
    if not isinstance(how.density, str):
        account.append(f"Tonnes are {how.density:g} t/m3 x {origin}")
        return how.density * volumes
    account.append(f"Tonnes are {table.heading('density')} x {origin}")
    density = table.numbers("density")
    rule = (
        f"a density lies between 0 and {DENSEST} t/m3; head the column (kg/m3) or (lb/ft3) if it "
        "is so, and name a mark for no data with --no-data"
    )
    table.refuse("density", (density < 0) | (density > DENSEST), rule)
    if (density > 0).any() and not 1 <= (usual := np.median(density[density > 0])) <= 8:
        message = f"the usual density is {usual:g} t/m3, and rock's is near 2.7; check its unit"
        warnings.append(table.at(None, "density", message))
    return density * volumes


def _tonnes(table: Table, warnings: list[Fault]) -> Floats:
    fix = "--tonnes takes each cell's weight, and --density works it out from a density"
    if table.unit("tonnes") in {*units.DENSITY, *units.CUBIC_METRES} - set(units.TONNES):
        raise InputError(table.at(None, "tonnes", f"is in {table.unit('tonnes')}; {fix}"))
    tonnes = ore.read_tonnes(table, warnings, light=1)
    table.refuse("tonnes", tonnes < 0, "a cell weighs 0 tonnes or more")
    light = not table.unit("tonnes") and 1 <= tonnes.max() <= 8
    if light or _NOT_TONNES.search(fold(table.heading("tonnes"))):
        message = f"looks like a density or a volume, and is read as tonnes; {fix}"
        other = "; for kt or Mt, give --tonnes-unit" * bool(light)
        warnings.append(table.at(None, "tonnes", message + other))
    return tonnes


def _volumes(table: Table, how: Weighing, warnings: list[Fault]) -> tuple[Floats, str]:
    """In m³, with where they came from. A cell's own beats --cell-size: it may be a sub-block."""
    keys = ("volume",) if "volume" in table.columns else _SIZES
    whole = math.prod(how.cell_size or ())
    if not set(keys) <= set(table.columns):
        if how.cell_size:
            return np.full(len(table.rows), whole), f"{whole:,g} m3"
        message = (
            "needs each cell's volume; give --cell-size 20x20x15, --cell-size with three columns "
            "as in dx,dy,dz, or --volume with a column"
        )
        raise InputError(Fault(table.file, "--density", message))
    volumes = np.ones(len(table.rows))
    for key in keys:
        sizes = table.numbers(key)
        table.refuse(key, (sizes < 0) | (sizes > 1e12), "a size lies between 0 and 1e12")
        volumes *= sizes.clip(0, 1e12)
    origin = " x ".join(map(table.heading, keys))
    if how.cell_size and not how.volume and (np.abs(volumes / whole - 1) > 1e-3).any():
        message = f"{origin} differs from --cell-size's {whole:,g} m3, and gives the tonnes"
        warnings.append(Fault(table.file, "", message))
    return volumes, origin
