"""The settings of `import-blocks`, checked alike whether they are flags or keywords."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from minerun.errors import Fault, InputError
from minerun.inputs.config import fields
from minerun.inputs.data.cells.weights import DENSEST, Weighing
from minerun.inputs.tables import numbers
from minerun.inputs.tables.headers import is_number
from minerun.inputs.tables.source import column_names
from minerun.inputs.tables.text import encoding_name


def _density(raw: str) -> str | float:
    if not is_number(raw):
        return fields.text(raw)
    if (value := fields.positive(raw)) > DENSEST:
        raise ValueError(f"{raw} is denser than any rock; write it in t/m3, as in 2.7")
    return value


def _cell_size(raw: str) -> tuple[float, ...] | tuple[str, ...]:
    """Three sizes, one for all three, or three columns' names."""
    names = column_names(raw)
    if len(names) == 3 and not any(re.match(r"[-+.\d]", name) for name in names):
        return names
    parts = re.split(
        r"[x×*; ]+" if re.search(r"(?i)[x×*;]", raw) else r"[, ]+", raw.lower().strip()
    )
    if len(parts) not in (1, 3):
        raise ValueError("write three sizes, as in 20x20x15, or three columns, as in dx,dy,dz")
    return tuple(map(fields.positive, parts * (3 // len(parts))))


def _slope(raw: str) -> float:
    degrees = fields.number(raw.removesuffix("°"))
    if not 2 <= degrees <= 90:
        raise ValueError(f"found {raw}; write degrees from the horizontal, from 2 to 90, as in 45")
    return degrees


def _mark(raw: str) -> str:
    if is_number(raw):
        numbers.typed(raw)  # -9,999 could be two numbers
    return raw.strip().replace("\N{MINUS SIGN}", "-")


_READERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("group_by", "tonnes", "grade", "volume", "x", "y", "z", "sheet"), fields.text),
    **dict.fromkeys(("cost", "cost_per_metre", "waste_cost"), fields.not_negative),
    "density": _density,
    "cell_size": _cell_size,
    "tonnes_unit": fields.keyword("t", "kt", "mt", "st", "kst", "mst", also={"short tons": "st"}),
    "grade_unit": fields.keyword(
        *("pct", "gpt", "fraction", "oz/st", "oz/tonne"),
        also={"%": "pct", "g/t": "gpt", "ppm": "gpt", "opt": "oz/st", "oz/short ton": "oz/st"}
        | {"oz/ton": "oz/ton"},
    ),
    "cutoff": lambda raw: fields.not_negative(raw.removesuffix("%")),
    "no_data": _mark,
    "leave_out": str,
    **dict.fromkeys(("capacity", "mining_capacity"), fields.positive),
    "slope": _slope,
    **dict.fromkeys(("underground", "z_down"), lambda raw: fields.flag(raw) or None),
    "recovery": fields.fraction(1, zero=False),
    "decimal": fields.keyword("point", "comma"),
    "encoding": encoding_name,
    "columns": column_names,
}
_REPEATABLE = ("group_by", "grade", "grade_unit", "no_data", "leave_out")


def check(given: Mapping[str, Any]) -> dict[str, Any]:
    """Each setting's value, None if it has none; a tuple for one that may be repeated."""
    found: dict[str, Any] = {}
    faults = []
    for key, read in _READERS.items():
        raw = given[key]
        listed = isinstance(raw, Iterable) and not isinstance(raw, str)
        texts = [] if raw is None else list(map(str, raw if listed else [raw]))
        try:
            if key in _REPEATABLE:
                found[key] = tuple(map(read, texts))
            elif listed and key not in ("cell_size", "columns"):
                raise ValueError("is a list; give one value")
            else:
                found[key] = read(";".join(texts)) if texts else None
        except ValueError as error:
            faults.append(_fault(key, str(error)))
    found["grade"] = tuple(dict.fromkeys(found.get("grade", ())))
    if faults := faults or _conflicts(found):
        raise InputError(*faults)
    return found


def _fault(key: str, message: str) -> Fault:
    return Fault(f"--{key.replace('_', '-')}", "", message)


def weighing(found: Mapping[str, Any]) -> Weighing:
    size = found["cell_size"]
    sizes, names = (None, size) if size and isinstance(size[0], str) else (size, ())
    return Weighing(
        found["tonnes"], found["tonnes_unit"], found["density"], found["volume"], sizes, names
    )


def _conflicts(found: Mapping[str, Any]) -> list[Fault]:
    has = {key for key, value in found.items() if value not in (None, ())}
    by_columns = bool(weighing(found).size_columns)
    rules = [
        ("group_by", "group_by" not in has, "is missing; name a column"),
        ("grade", "grade" not in has, "is missing; name a column"),
        ("tonnes", not has & {"tonnes", "density"}, "is missing; name a column, or give --density"),
        ("density", {"tonnes", "density"} <= has, "takes the place of --tonnes; give one of them"),
        ("tonnes_unit", {"tonnes_unit", "density"} <= has, "is for --tonnes; remove it"),
        ("volume", "volume" in has and "density" not in has, "is for --density; give both"),
        ("volume", "volume" in has and by_columns, "repeats --cell-size's columns; give one"),
        ("waste_cost", "waste_cost" in has and "cutoff" not in has, "needs --cutoff to tell waste"),
        ("slope", {"slope", "underground"} <= has, "is for a pit; remove it, or --underground"),
    ]
    return [_fault(key, message) for key, broken, message in rules if broken]
