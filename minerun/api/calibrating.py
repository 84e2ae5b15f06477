"""`minerun.calibrate`: from a price history to a config's `price:` section."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Any

from minerun.analysis import calibration
from minerun.api.loading import Warner
from minerun.errors import Fault, InputError, blaming, counted
from minerun.inputs.config import fields
from minerun.inputs.data import history as histories
from minerun.inputs.tables.price_units import price_unit
from minerun.inputs.tables.source import Source, column_names
from minerun.inputs.tables.text import encoding_name
from minerun.model.mine import listed
from minerun.progress import Progress
from minerun.reports import price_section

if TYPE_CHECKING:
    import pandas as pd

_FEW_PRICES = 30
_CHECKS: dict[str, Callable[[str], Any]] = {
    "unit": price_unit,
    "model": fields.keyword(*calibration.MODELS),
    "averages": fields.flag,
    "date_order": fields.keyword("day-first", "month-first"),
    "decimal": fields.keyword("point", "comma"),
    "encoding": encoding_name,
}


@dataclass(frozen=True, repr=False)
class Calibration:
    """`price` is a config's `price:` section, and `text` is its YAML, with notes on the fit."""

    price: dict[str, str | float]
    standard_errors: dict[str, float]
    text: str

    def __repr__(self) -> str:
        return self.text


def calibrate(
    history: "str | os.PathLike[str] | pd.Series[Any] | pd.DataFrame",
    *,
    column: str | None = None,
    unit: str,
    model: str = "gbm",
    averages: bool = False,
    start: str | int | date | None = None,
    end: str | int | date | None = None,
    date_column: str | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    columns: str | Iterable[str] | None = None,
    progress: Progress | None = None,
) -> Calibration:
    """Fit a price model to a file, a DataFrame, or a Series indexed by date. Raises InputError.

    The keywords are the command's flags; `start` and `end` are `--from` and `--to`.
    """
    given = _checked(
        {"unit": unit or "", "model": model or "", "averages": averages, "start": start, "end": end}
        | {"date_column": date_column, "date_order": date_order}
        | {"sheet": sheet, "decimal": decimal, "encoding": encoding}
    )
    reading = {key: given.pop(key) for key in ("sheet", "decimal", "encoding")}
    model, averages = given.pop("model"), given.pop("averages")
    source = Source.of(history, names=column_names(columns), **reading)
    selection = histories.Selection(_column(source, column), **given)
    warnings: list[Fault] = []
    found, progress = histories.read(source, selection, warnings), progress or Warner()
    used = found.regular()
    with blaming(source.path):
        fit = calibration.fit(model, used.years, used.prices, used.interval * bool(averages))
    for warning in (*warnings, *_doubts(found, fit, model)):
        progress.warn(warning)
    return Calibration(
        price_section.as_mapping(model, selection.unit, fit),
        {key: estimate.standard_error for key, estimate in fit.parameters.items()},
        price_section.as_yaml(model, selection.unit, fit, used, averages),
    )


def _checked(given: dict[str, object]) -> dict[str, Any]:
    """Each keyword read from its text, as a flag is."""
    checked, faults = {}, []
    for key, value in given.items():
        try:
            checked[key] = None if value is None else _CHECKS.get(key, str)(str(value))
        except ValueError as error:
            faults.append(Fault("calibrate", key, str(error)))
    if faults:
        raise InputError(*faults)
    return checked


def _column(source: Source, column: object) -> str:
    if column is not None:
        return str(column)
    if getattr(source.frame, "ndim", 2) != 1:
        raise InputError(Fault(str(source.path), "column", "is missing; name the prices' column"))
    name = source.frame.name  # a tuple, where the Series is cut from several rows of headings
    return "value" if name is None else str(name[0] if isinstance(name, tuple) else name)


def _doubts(history: histories.History, fit: calibration.Fit, model: str) -> Iterable[str]:
    if extra := history.extra:
        yield (
            f"left out {counted(len(extra), 'odd date')}, as the others are {history.sampling}: "
            + listed(map(str, extra))
        )
    if (count := len(history.prices) - len(extra)) < _FEW_PRICES:
        yield f"only {count} prices: the fit and its standard errors are rough"
    if fit.is_weak:
        yield (
            f"the reversion is too faint to trust {model}'s figures: {fit.walk_chance:.0%} of "
            "random walks show as much, so gbm fits as well"
        )
