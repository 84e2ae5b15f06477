"""`minerun.calibrate`: from a price history to a config's `price:` section."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Any

from minerun.analysis import calibration
from minerun.api import keywords
from minerun.api.loading import Warner
from minerun.errors import Fault, blaming, counted
from minerun.inputs.data import history as histories
from minerun.model.mine import listed
from minerun.progress import Progress
from minerun.reports import price_section

if TYPE_CHECKING:
    import pandas as pd

_FEW_PRICES = 30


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
    _progress: Progress | None = None,
) -> Calibration:
    """Fit a price model to a file, a DataFrame, or a Series indexed by date. Raises InputError.

    The keywords are the command's flags; `start` and `end` are `--from` and `--to`.
    """
    given = keywords.checked("calibrate", {**locals(), "unit": unit or "", "model": model or ""})
    source, selection, _ = keywords.history(history, given, column and str(column), columns)
    model, averages = given["model"], given["averages"]
    warnings: list[Fault] = []
    found, progress = histories.read(source, selection, warnings), _progress or Warner()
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
