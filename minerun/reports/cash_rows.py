"""The tables of `cashflow`, as files and for reading. docs/cashflow.md describes their columns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from minerun.analysis.accounting.books import Discounting, Schedule, Table
from minerun.analysis.accounting.bridge import with_totals
from minerun.analysis.accounting.indicators import UNIT_COSTS, Indicators
from minerun.analysis.split import Parts
from minerun.inputs.config.case import Run
from minerun.reports.sheet import Rounded, Sheet, decimals_for, rounded, significant
from minerun.text import plain

FIGURES = Indicators._fields[:-1]
MOST_PRICES = 8  # in a bridge for reading


@dataclass(eq=False)
class RunCashflow:
    """One run in the conventional model."""

    run: Run
    schedule: Schedule
    discounting: Discounting
    indicators: dict[float, Indicators]  # by initial price
    bridge: Parts

    def table(self, price: float) -> Table:
        return self.discounting.applied(self.schedule.table(price))


def yearly(cashflows: Sequence[RunCashflow]) -> Sheet:
    def rows() -> Iterator[list[Any]]:
        for each in cashflows:
            for price in each.indicators:
                amounts = (np.transpose(list(each.table(price).values())) + 0.0).tolist()
                for year, row in zip(each.schedule.years, amounts, strict=True):
                    yield [each.run.sequence, price, year, *row, *each.run.case.point.values()]

    first = cashflows[0]
    return Sheet(["sequence", "initial_price", "year", *first.table(0), *_keys(cashflows)], rows())


def indicators(cashflows: Sequence[RunCashflow]) -> Sheet:
    rows = [
        [
            *(each.run.sequence, price, each.discounting.rate, *figures[:-1]),
            *(each.discounting.timing, each.run.case.unit, " | ".join(figures.notes) or None),
            *each.run.case.point.values(),
        ]
        for each in cashflows
        for price, figures in each.indicators.items()
    ]
    columns = ["sequence", "initial_price", "rate", *FIGURES, "timing", "price_unit", "notes"]
    return Sheet([*columns, *_keys(cashflows)], rows)


def bridge(cashflows: Sequence[RunCashflow]) -> Sheet:
    rows = [
        [
            *(each.run.sequence, price, name, None if change is None else float(change[index])),
            *(float(total[index]), *each.run.case.point.values()),
        ]
        for each in cashflows
        for index, price in enumerate(each.indicators)
        for name, change, total in with_totals(each.bridge)
    ]
    columns = ["sequence", "initial_price", "step", "change_musd", "total_musd"]
    return Sheet([*columns, *_keys(cashflows)], rows)


def _keys(cashflows: Sequence[RunCashflow]) -> list[str]:
    return list(cashflows[0].run.case.point)


def returns_and_costs(cashflows: Sequence[RunCashflow]) -> tuple[Sheet, Sheet]:
    """The indicators for reading."""
    places = decimals_for(one.npv_musd for each in cashflows for one in each.indicators.values())
    returns, costs = [], []
    for each in cashflows:
        for price, figures in each.indicators.items():
            key = [each.run.sequence, *each.run.case.point.values(), price]
            npvs = (
                rounded(npv, places, True) for npv in (figures.npv_pre_tax_musd, figures.npv_musd)
            )
            rates = (figures.irr_pre_tax, figures.irr)
            spans = (figures.payback_years, figures.payback_from_production_years)
            returns.append([*key, *npvs, *_figures(rates, 100), *_figures(spans)])
            by_unit = (getattr(figures, name) for name in ("break_even_price", *UNIT_COSTS))
            costs.append([*key, *map(significant, (*by_unit, figures.operating_cost_usd_per_t))])
    keys = ["sequence", *_keys(cashflows), "price"]
    earned = ["NPV pre-tax", "NPV", "IRR % pre-tax", "IRR %", "payback", "from production"]
    spent = ["break-even", "cash cost", "sustaining", "all-in", "US$/t of ore"]
    return Sheet([*keys, *earned], returns), Sheet([*keys, *spent], costs)


def _figures(values: Sequence[float | None], scale: float = 1) -> list[Rounded | None]:
    return [None if value is None else rounded(scale * value, 2) for value in values]


def bridge_for_reading(cashflow: RunCashflow) -> Sheet:
    """A column for each of the first prices. Changes are set in from the totals."""
    steps, rows = list(with_totals(cashflow.bridge)), list[list[str]]()
    places = decimals_for(amount for _, _, total in steps for amount in total)
    for name, change, total in steps:
        label, amounts = (f"  {name}", change) if rows and change is not None else (name, total)
        rows.append([label, *(rounded(each, places, True) for each in amounts[:MOST_PRICES])])
    return Sheet(
        ["", *(str(plain(price)) for price in cashflow.indicators)][: MOST_PRICES + 1], rows
    )


def notes(cashflows: Sequence[RunCashflow]) -> list[str]:
    """Each note once for each run, with the prices at which it holds."""
    prices: dict[tuple[str, str], list[str]] = {}
    for each in cashflows:
        for price, figures in each.indicators.items():
            for note in figures.notes:
                prices.setdefault((each.run.label, note), []).append(str(plain(price)))
    return [f"{label} at {', '.join(at)}: {note}" for (label, note), at in prices.items()]
