"""Lines of a plan that hold other lines, so that nothing is counted twice."""

from collections.abc import Mapping, Sequence

import numpy as np

from minerun.errors import Fault, InputError
from minerun.inputs.data.plan import accounts, vocabulary
from minerun.inputs.data.plan.schedule import Chosen, Schedule
from minerun.inputs.data.plan.vocabulary import (
    CLOSURE,
    INITIAL,
    LIKELY,
    OPERATING,
    REVENUE,
    SELLING,
    SUSTAINING,
)
from minerun.inputs.tables import units
from minerun.inputs.tables.headers import numbered_keys
from minerun.inputs.tables.layout import Line, YearTable
from minerun.model import Floats
from minerun.model.mine import listed

_ROUNDING = 0.01  # of a line's largest amount


def _amounts(schedule: Schedule, lines: Sequence[Line], stated: Mapping[str, str]) -> Floats | None:
    """A row for each line of money, and a column for each row of the file; None if unreadable."""
    table = schedule.table({OPERATING: list(lines)}, "year")
    table.notes = []
    accounts.settle_units(table, stated, {})
    if table.faults:
        return None
    names = numbered_keys(OPERATING, len(lines))
    return np.nan_to_num([table.numbers(name, units.MISSING) for name in names])


def without_subtotals(
    schedule: Schedule, lines: list[Line], stated: Mapping[str, str], warnings: list[Fault]
) -> list[Line]:
    """The parts of a cost, less any that adds up its neighbours and is named as if it might."""
    amounts = _amounts(schedule, lines, stated) if len(lines) > 2 else None
    if amounts is None:
        return lines
    for at, line in enumerate(lines):
        before = (slice(start, at) for start in range(at - 1))
        after = (slice(at + 1, stop + 1) for stop in range(at + 2, len(lines)))
        for run in (*before, *after):
            apart = np.abs(amounts[run].sum(axis=0) - amounts[at]).max()
            if apart < _ROUNDING * np.abs(amounts[at]).max() and vocabulary.may_hold(
                line, lines[run]
            ):
                parts = listed(each.heading for each in lines[run])
                warnings.append(
                    schedule.fault(f'"{line.heading}" adds up {parts}, which count once')
                )
                return without_subtotals(schedule, lines[:at] + lines[at + 1 :], stated, warnings)
    return lines


def initial_capital(
    schedule: Schedule, chosen: Chosen, amounts: Mapping[str, Floats], table: YearTable
) -> Floats:
    """A line such as `Capex` may hold the sustaining capital and the closure too."""
    capital, [line, *more] = amounts[INITIAL], chosen[INITIAL]
    if more or INITIAL in schedule.named or vocabulary.meaning(line) != (INITIAL, LIKELY):
        return capital
    for key in (key for key in (SUSTAINING, CLOSURE) if key in amounts and amounts[key].any()):
        spent, rest = amounts[key] != 0, capital - amounts[key]
        rounding = _ROUNDING * np.abs(amounts[key]).max()
        if (rest[spent] < -rounding).any() or not capital[spent].all():
            continue
        if not vocabulary.says_total(line) and (rest[spent] > rounding).all():
            fix = (
                f'if not, say so with {schedule.naming(INITIAL, [line])}; if so, put "Total" in it'
            )
            raise InputError(table.at(None, INITIAL, f"may hold {table.heading(key)}; {fix}"))
        message = f"holds {table.heading(key)}, which is taken off to leave the initial capital"
        table.notes.append(table.at(None, INITIAL, message))
        capital = np.where(spent & (rest <= rounding), 0.0, rest)
    return capital


def check_operating(
    schedule: Schedule,
    chosen: Chosen,
    amounts: Mapping[str, Floats],
    table: YearTable,
    stated: Mapping[str, str],
) -> None:
    """An operating cost that is more than its parts may hold what is also read on its own."""
    spare = schedule.candidates(chosen).get(OPERATING, {})
    if OPERATING in schedule.named or len(chosen.get(OPERATING, ())) != 1 or not spare:
        return
    parts = without_subtotals(schedule, list(spare), stated, [])
    if (found := _amounts(schedule, parts, stated)) is None:
        return
    whole = amounts[OPERATING].sum()
    summed = abs(found[:, np.isin(schedule.layout.numbers, table.rows)].sum())
    if abs(whole - summed) < 0.005 * whole:
        return
    fix = f"use the parts with {schedule.naming(OPERATING, parts)}"
    for key in (key for key in (SELLING, REVENUE, SUSTAINING) if key in amounts):
        if abs(abs(whole - summed) - amounts[key].sum()) < 0.005 * whole:
            message = f"holds {table.heading(key)}, which would count twice; {fix}"
            raise InputError(table.at(None, OPERATING, message))
    message = f"sums to {whole:,.1f} million US$, and its known parts to {summed:,.1f}"
    doubt = f"if it holds a royalty or a cost that is also given apart, {fix}"
    table.notes.append(table.at(None, OPERATING, f"{message}; {doubt}"))
