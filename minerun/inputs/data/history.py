"""A price history: its dates, its sampling interval and its unit."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

import numpy as np

from minerun.errors import Fault, InputError, counted
from minerun.inputs.tables import dates, price_units, units
from minerun.inputs.tables.cells import Table
from minerun.inputs.tables.headers import Column, cell_text
from minerun.inputs.tables.reader import Source, read_table
from minerun.inputs.tables.text import refusal
from minerun.model import Floats

FEWEST_PRICES = 4
MAX_PRICES = 200_000
_DAYS_A_YEAR = 365.25
_NAMED_INTERVALS = {1: "monthly", 3: "quarterly", 12: "yearly"}


@dataclass(frozen=True)
class Selection:
    """Which prices to take. `unit` is the one wanted, and the file's own if it names none."""

    column: str
    unit: str
    date_column: str | None = None
    date_order: str | None = None
    start: str | None = None
    end: str | None = None


@dataclass(frozen=True)
class History:
    dates: tuple[date, ...]
    years: Floats  # since the first date
    prices: Floats
    interval: float  # the usual gap, in years
    sampling: str

    @property
    def gaps(self) -> int:
        return int((np.diff(self.years) > 1.5 * self.interval).sum())


def read(source: Source, selection: Selection, warnings: list[Fault]) -> History:
    table = _table(source, selection)
    prices = table.numbers("price", blanks=units.MISSING)
    table.refuse("price", prices <= 0, "a price is above 0; leave the cell empty for a gap")
    days = _dates(table, selection.date_order, warnings)
    table.finish()
    warnings += table.notes
    first, last = _bound("--from", selection.start), _bound("--to", selection.end)
    inside = [i for i, day in enumerate(days) if (first or day) <= day <= (last or day)]
    kept = sorted((i for i in inside if prices[i] > 0), key=days.__getitem__)
    if blank := [i for i in inside if not prices[i] > 0]:
        message = f"{counted(len(blank), 'row')} with no price, from here on, taken as gaps"
        warnings.append(table.at(blank[0], "price", message))
    if len(kept) < FEWEST_PRICES:
        message = (
            f"has {counted(len(kept), 'price')} in these dates; at least {FEWEST_PRICES} are needed"
        )
        raise refusal(source.path, message)
    for index in np.flatnonzero(np.abs(np.diff(np.log(prices[kept]))) > np.log(3))[:3].tolist():
        message = (
            "more than triples, or falls as far, in one step; check for a typo or another unit"
        )
        warnings.append(table.at(kept[index + 1], "price", message))
    chosen = tuple(days[i] for i in kept)
    years, interval, sampling = _clock(chosen)
    factor = _conversion(table, selection.unit, warnings)
    return History(chosen, years, prices[kept] * factor, interval, sampling)


def _table(source: Source, selection: Selection) -> Table:
    named = selection.date_column
    columns = [
        Column("date", (named,) if named else ("date", "fecha", "día", "day"), label=not named),
        Column("price", (selection.column,), units={}),
    ]
    table = read_table(source.limited(MAX_PRICES), columns)
    years = table.names("date")
    if all(len(year) in (0, 4) for year in years) and len(set(years)) < len(years):
        with suppress(InputError):  # the year and the month may have a column each
            table = read_table(source, [*columns, Column("month", ("month", "mes"))])
            year, both = "", []
            for written, month in zip(table.names("date"), table.names("month"), strict=True):
                year = written or year
                both.append(f"{year} {month}")
            table.cells["date"] = both
    return table


def _dates(table: Table, order: str | None, warnings: list[Fault]) -> list[date]:
    cells = table.cells["date"]
    orders = [order] if order else ["day-first", "month-first"]
    readings = {name: [dates.read(cell, name == "day-first") for cell in cells] for name in orders}
    orders.sort(key=lambda name: readings[name].count(None))
    best, other = readings[orders[0]], readings[orders[-1]]
    if best != other and None not in other:
        orders.sort(key=lambda name: _unevenness(readings[name]))
        best, other = readings[orders[0]], readings[orders[1]]
        index = next(
            i for i, pair in enumerate(zip(best, other, strict=True)) if pair[0] != pair[1]
        )
        doubt = f"{cell_text(cells[index])} could be {best[index]} or {other[index]}"
        fix = "--date-order day-first or --date-order month-first"
        if not _unevenness(best) < 5 < 25 < _unevenness(other):
            raise InputError(
                *table.faults, table.at(index, "date", f"{doubt}; say which with {fix}")
            )
        message = f"{doubt}; read {orders[0]}, which spaces the dates evenly ({fix} decides it)"
        warnings.append(table.at(index, "date", message))
    table.refuse(
        "date", np.array([day is None for day in best], bool), "write a date such as 2024-01-31"
    )
    seen: dict[date, int] = {}
    for index, day in enumerate(best):
        if day and seen.setdefault(day, index) != index and len(table.faults) < 100:
            message = f"{day} is also in row {table.rows[seen[day]]}; keep one price for each date"
            table.faults.append(table.at(index, "date", message))
    return [day for day in best if day]


def _unevenness(days: list[date | None]) -> float:
    gaps = np.diff(sorted({day.toordinal() for day in days if day}))
    return float(gaps.max() / np.median(gaps)) if len(gaps) else 1.0


def _bound(flag: str, text: str | None) -> date | None:
    """`--to 2020` and `--to 2020-06` take in the whole year, and the whole month."""
    if text is None:
        return None
    day = dates.read(text, True)
    if day is None or day != (dates.read(text, False) or day):
        raise InputError(Fault(flag, text, "write a date such as 2020, 2020-06 or 2020-06-30"))
    if flag == "--from" or not re.fullmatch(r"\d{4}(\D\d\d?)?", text):
        return day
    month = 12 if len(text) == 4 else day.month
    return date.fromordinal(date(day.year + month // 12, month % 12 + 1, 1).toordinal() - 1)


def _clock(days: tuple[date, ...]) -> tuple[Floats, float, str]:
    """Time counted in the history's own steps: months, weekdays or days."""
    stamps = np.array(days, dtype="datetime64[D]")
    usual = float(np.median(np.diff(stamps).astype(int)))
    months = stamps.astype("datetime64[M]").astype(int)
    if usual >= 28 and (np.diff(months) > 0).all():
        step = float(np.quantile(np.diff(months), 0.25, method="lower"))
        return (
            (months - months[0]).astype(np.float64) / 12,
            step / 12,
            _NAMED_INTERVALS.get(int(step), f"{step:g}-monthly"),
        )
    if usual < 4 and np.is_busday(stamps).all():
        weekday = 7 / 5 / _DAYS_A_YEAR
        return (
            np.busday_count(stamps[0], stamps).astype(np.float64) * weekday,
            weekday,
            "daily (weekdays)",
        )
    name = {1.0: "daily", 7.0: "weekly"}.get(usual, f"{usual:g}-daily")
    return (stamps - stamps[0]).astype(np.float64) / _DAYS_A_YEAR, usual / _DAYS_A_YEAR, name


def _conversion(table: Table, wanted: str, warnings: list[Fault]) -> float:
    titled = re.search(r"(us)?[$¢cd] ?/ ?(lb|oz|tm|mt|t)\b", table.titles)
    stated = table.unit("price") or (titled[0] if titled else "")
    try:
        found = price_units.price_unit(stated) if stated else wanted
    except ValueError:
        warnings.append(
            table.at(None, "price", f'the unit "{stated}" is not known; taken as {wanted}')
        )
        return 1.0
    if found != wanted:
        warnings.append(table.at(None, "price", f"the file says {found}; converted to {wanted}"))
    return price_units.PRICE_UNITS[found] / price_units.PRICE_UNITS[wanted]
