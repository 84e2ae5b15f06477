"""The keywords of the Python interface, read and checked as the commands' flags are."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from minerun.analysis.accounting import books
from minerun.analysis.fitting import calibration
from minerun.errors import Fault, InputError
from minerun.inputs.config import fields, fit_flags
from minerun.inputs.data.prices.history import Selection
from minerun.inputs.tables.outline import outline
from minerun.inputs.tables.price_units import price_unit
from minerun.inputs.tables.source import Source, column_names
from minerun.inputs.tables.text import encoding_name
from minerun.text import listed

_CHECKS: dict[str, Callable[[str], Any]] = {
    "unit": price_unit,
    "model": fields.keyword(*calibration.MODELS),
    "averages": fields.flag,
    "date_order": fields.keyword("day-first", "month-first"),
    "decimal": fields.keyword("point", "comma"),
    "encoding": encoding_name,
    "paths": fields.path_count,
    "seed": fields.whole(0, 10**15),
    "drift": fields.growth,
    "risk_premium": fields.growth,
    "rate": fields.yearly_rate,
    "timing": fields.keyword(*books.DELAYS),
    "maturity_months": lambda text: fit_flags.maturities(text.strip("(,)")),
    "time_limit": fields.positive,
    **dict.fromkeys(("start", "end", "date_column", "sheet"), str),
}


def checked(function: str, given: Mapping[str, object]) -> dict[str, Any]:
    """Those of `given` that a flag has too, each read from its text."""
    found, faults = {}, []
    for key in given.keys() & _CHECKS:
        try:
            found[key] = None if given[key] is None else _CHECKS[key](str(given[key]))
        except ValueError as error:
            faults.append(Fault(function, key, str(error)))
    if faults:
        raise InputError(*sorted(faults, key=str))
    return found


def history(
    table: object,
    given: Mapping[str, Any],
    column: object,
    header: str | Iterable[str] | None,
    needs_column: bool = True,
) -> tuple[Source, Selection, list[str]]:
    """Where a price history is, which of its rows to take, and its columns of prices."""
    reading = {key: given[key] for key in ("sheet", "decimal", "encoding")}
    source = Source.of(table, names=column_names(header), **reading)
    dates = (given[key] for key in ("date_column", "date_order", "start", "end"))
    if column is None and not needs_column:
        return source, Selection("", given["unit"], *dates), []
    names = [*map(str, column)] if isinstance(column, list | tuple) else [_column(source, column)]
    if not names:
        raise InputError(Fault(str(source.path), "column", "is empty; name the prices' column"))
    return source, Selection(names[0], given["unit"], *dates), names


def _column(source: Source, column: object) -> str:
    if column is not None:
        return str(column)
    if getattr(source.frame, "ndim", 2) != 1:
        headings = listed(filter(None, outline(source, bool).headings))
        message = f"is missing; name the prices' column, among {headings}"
        raise InputError(Fault(str(source.path), "--column", message))
    name = source.frame.name  # a tuple, where the Series is cut from several rows of headings
    return "value" if name is None else str(name[0] if isinstance(name, tuple) else name)
