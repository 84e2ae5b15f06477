"""`minerun.calibrate`: from a price history or a futures curve to a config's `price:` section."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import TYPE_CHECKING, Any, TypeAlias

from minerun.analysis.fitting import calibration, curve_fit, panel_fit
from minerun.api import keywords
from minerun.api.loading import Warner
from minerun.errors import Fault, InputError, RefusedError, as_input_error
from minerun.inputs.config import fit_flags
from minerun.inputs.data.prices import curve as curves
from minerun.inputs.data.prices import history as histories
from minerun.inputs.data.prices import panel as panels
from minerun.inputs.data.prices.history import Selection
from minerun.inputs.tables.source import Source
from minerun.progress import Progress
from minerun.reports import fit_warnings, price_section
from minerun.reports.price_section import Section

if TYPE_CHECKING:
    import pandas as pd

Prices: TypeAlias = "str | os.PathLike[str] | pd.Series[Any] | pd.DataFrame"
Number: TypeAlias = float | str | None
Given = Mapping[str, Any]


@dataclass(frozen=True, repr=False)
class Calibration:
    """`price` is a config's `price:` section, and `text` is its YAML, with notes on the fit.

    `spot` is today's price. `fit` has a row for each maturity of a panel, or each date of a curve.
    """

    price: dict[str, str | float]
    standard_errors: dict[str, float]
    text: str
    spot: float | None = None
    fit: Sequence[Mapping[str, str | float]] = ()
    log_likelihood: float | None = None

    def __repr__(self) -> str:
        return self.text


def calibrate(
    history: "Prices | None" = None,
    *,
    column: str | Sequence[str] | None = None,
    unit: str | None = None,
    model: str = "gbm",
    averages: bool = False,
    maturity_months: str | Iterable[float] | None = None,
    rows_per_year: Number = None,
    curve: "Prices | None" = None,
    curve_column: str | None = None,
    curve_sheet: str | None = None,
    today: str | int | date | None = None,
    spot: Number = None,
    discount_rate: Number = None,
    inflation: Number = None,
    volatility: Number = None,
    short_volatility: Number = None,
    long_volatility: Number = None,
    correlation: Number = None,
    reversion_speed: Number = None,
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
    """Fit a price model to a history, to a futures `curve`, or to both. Raises InputError.

    Each is a file, a DataFrame, or a Series indexed by date. The keywords are the command's flags;
    `start` and `end` are `--from` and `--to`.
    """
    given: dict[str, Any] = {**locals(), "model": model or ""}
    given |= keywords.checked("calibrate", given)
    given |= fit_flags.checked(given)
    names = column if isinstance(column, list | tuple) else [] if column is None else [column]
    given["column"] = list(map(str, names))
    warnings: list[object] = []
    section = None
    if history is not None:
        section = (_of_panel if given["model"] == "two_factor" else _of_history)(given, warnings)
    if section is None or curve is not None:
        section = _of_curve(given, section, warnings)
    price, progress = section.as_mapping(), _progress or Warner()
    for warning in (*warnings, *fit_warnings.of_section(price, given["discount_rate"])):
        progress.warn(warning)
    found = section.spot, section.fit, section.log_likelihood
    return Calibration(price, section.standard_errors, section.as_yaml(), *found)


def _located(table: object, given: Given, column: str | None) -> tuple[Source, Selection]:
    reading = {**given, "unit": given["unit"] or ""}
    return keywords.history(table, reading, column, given["columns"])[:2]


def _one_column(given: Given, warnings: list[object]) -> str | None:
    *earlier, last = given["column"] or [None]
    if earlier:
        warnings.append(
            f"--column is given {len(earlier) + 1} times; only the last is used: --column {last}"
        )
    return last and str(last)


def _of_history(given: Given, warnings: list[object]) -> Section:
    source, selection = _located(given["history"], given, _one_column(given, warnings))
    selection = replace(selection, unit=selection.unit or histories.stated_unit(source, selection))
    model, averages = given["model"], bool(given["averages"])
    notes: list[Fault] = []
    found = histories.read(source, selection, notes)
    used = found.regular()
    data = used.years, used.prices, used.interval * averages
    with as_input_error(source.path):
        try:
            fit = calibration.fit(model, *data)
        except RefusedError:
            if given["curve"] is None:
                raise
            fit = calibration.fit("gbm", *data)
    if given["curve"] is not None:  # only the volatility is wanted
        fit = replace(fit, walk_chance=0.0)
    warnings += [*notes, *fit_warnings.of_history(found, fit, model)]
    return price_section.of_history(model, selection.unit, fit, used, averages)


def _of_panel(given: Given, warnings: list[object]) -> Section:
    source, selection = _located(given["history"], given, "")
    notes: list[Fault] = []
    months, pace = given["maturity_months"], given["rows_per_year"]
    panel = panels.read(source, selection, months, notes, given["column"], pace)
    quotes = panel.quotes
    real = quotes.logs - math.log1p(given["inflation"] or 0) * quotes.maturities
    with as_input_error(source.path):
        fit = panel_fit.fit(replace(quotes, logs=real))
    warnings += [*notes, *fit_warnings.of_panel(panel, fit)]
    return price_section.of_panel(fit, panel, given["inflation"])


def _read_curve(given: Given, past: Section | None, warnings: list[object]) -> curves.Curve:
    """In today's money. Beside a history, the flags that name columns and sheets are its."""
    reading = {**given, "sheet": given["curve_sheet"] or given["sheet"]}
    column, months, flag = given["curve_column"], given["maturity_months"], "--column"
    if past:
        reading |= dict.fromkeys(("date_column", "encoding", "columns"))
        reading |= {"sheet": given["curve_sheet"], "unit": past.unit}
        months, flag = None, "--curve-column"
    else:
        column = column or _one_column(given, warnings)
    source, selection = _located(given["curve"], reading, column or "")
    notes: list[Fault] = []
    try:
        curve = curves.read(source, selection, given["today"], months or (), notes, flag)
    except InputError as error:
        sheet = "--curve-sheet" if past else "--sheet"
        faults = (replace(f, message=f.message.replace("--sheet", sheet)) for f in error.faults)
        raise InputError(*faults) from None
    warnings += notes
    return curve.deflated(given["inflation"] or 0)


def _of_curve(given: Given, past: Section | None, warnings: list[object]) -> Section:
    """`past` is the fit to a history, which gives the keys that a curve cannot."""
    model, inflation = given["model"], given["inflation"]
    curve = _read_curve(given, past, warnings)
    absent = None, "a curve cannot give it: add --volatility, or a history"
    keys: dict[str, tuple[float | None, str]] = dict.fromkeys(
        fit_flags.VOLATILITY_KEYS[model], absent
    )
    taken = [*keys, *["reversion_speed"] * (model == "two_factor")]
    errors = {key: past.standard_errors[key] for key in taken if past and given[key] is None}
    if past:
        keys |= {
            key: (past.keys[key][0], f"from the history, {past.keys[key][1]}") for key in errors
        }
    keys |= {k: (given[k], "as given") for k in (*keys, "reversion_speed") if given[k] is not None}
    held = {key: value for key, (value, _) in keys.items() if value is not None}
    held |= {key: given[key] for key in ("spot", "discount_rate") if given[key] is not None}
    with as_input_error(Source.of(given["curve"]).path):
        fit = curve_fit.fit(model, curve.years, curve.prices, held)
    warnings += fit_warnings.of_curve(curve, fit, model, inflation)
    if past:
        warnings += fit_warnings.of_both(past.spot, fit.spot)
    notes = []
    if model == "gbm":
        notes.append(f"convenience_yield holds for a discount_rate of {held['discount_rate']:g}.")
    if past and model != "two_factor":
        notes.append(price_section.averages_note(given["averages"]))
    section = price_section.of_curve(model, fit, curve, keys, notes, inflation)
    above = [*(past.above[:1] if past else ()), *section.above]
    return replace(section, above=above, standard_errors=errors)
