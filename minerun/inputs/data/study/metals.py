"""A study's metals: the main one's weight, prices and sales, and what its by-products earn."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from minerun.diagnostics import Code
from minerun.inputs.data.study import words
from minerun.inputs.data.study.given import Verdict, Work
from minerun.inputs.data.study.measures import Measure
from minerun.inputs.data.study.sheet import Line
from minerun.inputs.tables.price_units import PRICE_UNITS, named_in
from minerun.model import Floats
from minerun.model.mine import MILLION
from minerun.text import listed

_AGREEMENT = 0.02
_ANOTHER_STREAM = 0.1  # of its weight lies in other years; less is the same metal at another stage


class Metal(NamedTuple):
    name: str
    unit: str
    price: float  # the long-term one
    prices: Floats  # by year
    weights: list[Line]  # the lines that may be its weight, the likeliest first

    def worth(self, work: Work, line: Line) -> Floats:
        return tonnes(work, line) * self.prices * PRICE_UNITS[self.unit] / MILLION


def tonnes(work: Work, line: Line) -> Floats:
    size = line.measure.size if line.measure.kind == "weight" else None
    if not (size := work.facts.metal_unit or size):
        raise work.missing("--metal-unit", f'"{line.title}" has no unit such as kt, Mlb or koz')
    return np.abs(line.values) * size


def _heading(line: Line) -> str:
    return f"{line.section} {line.title}"


def _rank(line: Line) -> int:
    stage = words.payability(line.title)
    return words.payability(_heading(line)) if stage == 2 else stage


def _is_of(name: str, line: Line) -> bool:
    """By its own heading, or by its section's where its own names no metal."""
    is_under = words.names(name, line.section) and not words.metals_in(line.title)
    return words.names(name, line.title) or is_under


def _free_weights(work: Work) -> list[Line]:
    weights = (line for line in work.sheet.lines if line.measure.kind == "weight")
    return [
        line for line in weights if line not in work.forced and (line.values.any() or line.fault)
    ]


def _weights(work: Work, name: str) -> list[Line]:
    """Streams that are equally near to payment, such as concentrate and cathode, are summed."""
    own = [line for line in _free_weights(work) if _is_of(name, line)]
    own.sort(key=lambda line: (_rank(line), -np.abs(line.values).sum() * (line.measure.size or 0)))
    streams, parts = list[Floats](), list[Line]()
    for line in (line for line in own if not line.fault):
        weight = np.abs(line.values) * (line.measure.size or 1)
        if words.is_total(line.title) and _rank(line) == _rank(own[0]):
            return [line, *own]
        shifts = (np.abs(weight / weight.sum() - each / each.sum()).sum() for each in streams)
        is_another = _rank(line) == _rank(own[0]) and min(shifts, default=1) > _ANOTHER_STREAM
        is_refined = words.says("cathode|catodo|dore", line.title) and _rank(line) < 2
        if is_another or (is_refined and all(words.says("conc", e.title) for e in parts)):
            streams.append(weight)
            parts.append(line)
    if len(streams) < 2 or _agree(sum(streams[1:], 0 * streams[0]), streams[0]):
        return own
    return [_summed(work, parts), *own]


def _summed(work: Work, parts: list[Line]) -> Line:
    for line in parts:
        work.verdicts[line] = Verdict(words.METAL, 0, "it is one of the metal's streams")
    tonnes = np.sum([np.abs(line.values) * (line.measure.size or 1) for line in parts], axis=0)
    title = " + ".join(line.title for line in parts)
    whole = replace(parts[0], title=title, measure=Measure("weight", 1.0), values=tonnes)
    whole.rounding = np.sum([line.rounding * (line.measure.size or 1) for line in parts], axis=0)
    return whole


def main(work: Work) -> Metal:
    facts, weighed = work.facts, _free_weights(work)
    found = sorted({name for line in weighed for name in words.metals_in(line.title)})
    if not facts.metal and len(found) > 1:
        raise work.missing("--metal", f"say whose price is uncertain, of {listed(found)}")
    name = facts.metal or next(iter(found), "metal")
    stated = work.with_role(words.METAL)
    weights = [_summed(work, stated)] if stated[1:] else stated or _weights(work, name)
    is_named = weights or any(_is_of(name, line) for line in work.sheet.lines)
    if found and not (is_named or work.with_role(words.SALES)):
        message = f"no line is of {name}, and the table has {listed(found)}; name one of those"
        raise Code.BAD_OPTION.error(work.sheet.file, "--metal", message)
    if not weights and not found:
        weights = sorted((line for line in weighed if _rank(line) < 2), key=_rank)
    row = _price_row(work, name, is_alone=len(found) < 2)
    own = named_in(f"{row.title} {row.unit}") if row else set()
    of_row = next(iter(own)) if len(own) == 1 else None
    if not (unit := facts.unit or of_row):
        raise work.missing("--unit", "give the unit of the study's price, such as USD/lb or USD/oz")
    prices = _prices(work, row, unit, of_row) if row else None
    if not (price := facts.price or (None if prices is None else float(prices[-1]))):
        raise work.missing("--price", f"give the study's price of {name}, which no line shows")
    prices = np.full(len(work.sheet.years), price) if prices is None else prices
    return Metal(name, unit, price, prices, weights)


def _price_row(work: Work, name: str, is_alone: bool) -> Line | None:
    rows = [
        line
        for line in work.sheet.lines
        if line not in work.forced
        and line.means.any()
        and words.says("price|precio", _heading(line))
    ]
    rows = [e for e in rows if e.measure.kind != "weight" and not e.fault]
    named = [line for line in rows if words.names(name, line.title)]
    general = [
        e
        for e in rows
        if is_alone and not words.metals_in(e.title) and words.says("price|precio", e.title)
    ]
    return next(iter(work.with_role(words.PRICE) or named or general), None)


def _prices(work: Work, row: Line, unit: str, stated: str | None) -> Floats | None:
    """In the user's unit, with a year's gap filled from before. None if they are not --price's."""
    work.check(row)
    filled = np.flatnonzero(row.means > 0)
    if not filled.size:
        return None
    prices = row.means[
        filled[np.maximum(np.searchsorted(filled, np.arange(len(row.means)), "right") - 1, 0)]
    ]
    given, rate = work.facts.price, work.facts.exchange_rate or 1.0
    sizes = [PRICE_UNITS[stated or unit] / PRICE_UNITS[unit]]
    sizes += (
        [] if stated else [1 / rate, *(each / PRICE_UNITS[unit] for each in PRICE_UNITS.values())]
    )
    size = (
        min(sizes, key=lambda each: abs(np.log(each * prices[-1] / given))) if given else sizes[0]
    )
    if given and not (size * prices.min() / 1.25 < given < size * prices.max() * 1.25):
        message = f"is far from --price, {given:g} {unit}, and is not used; check both"
        work.warn(Code.UNIT_IN_DOUBT, row, message)
        return None
    work.verdicts[row] = Verdict(words.PRICE, 0, "it gives the main metal's price in each year")
    return np.asarray(size * prices)


def _agree(one: Floats, other: Floats) -> bool:
    total = np.abs(other).sum()
    return bool(
        abs(abs(one.sum()) - total) < _AGREEMENT * total
        and np.abs(np.abs(one) - other).sum() < 3 * _AGREEMENT * total
    )


def _is_anothers(metal: Metal, line: Line) -> bool:
    other = words.metals_in(line.title) or words.says(
        "by.?prod|subprod|credit|other|otro", line.title
    )
    return bool(other) and not words.names(metal.name, line.title)


def sales(work: Work, metal: Metal) -> tuple[Line, Line | None]:
    """The main metal's sales: its own revenue, or else its weight at its price. And that weight."""
    for line in metal.weights[:1]:
        work.check(line)
    free = [e for e in work.money if e not in work.forced and work.money[e].any()]
    revenues = [
        e
        for e in free
        if (words.suggestion(e.title) or words.suggestion(e.section)) == words.REVENUE
    ]
    revenues = [line for line in revenues if not _is_anothers(metal, line)]
    named = [line for line in revenues if words.names(metal.name, line.title)]
    is_alone = not any(_is_anothers(metal, line) for line in _free_weights(work))

    def own(line: Line, why: str, weight: Line | None = None) -> tuple[Line, Line | None]:
        work.check(line)
        work.verdicts[line] = Verdict(words.SALES, 0, why)
        return line, weight

    def largest(lines: list[Line]) -> Line:
        return max(lines, key=lambda line: abs(work.money[line].sum()))

    if stated := work.with_role(words.SALES):
        return own(stated[0], "--role says so")
    for weight, line in product(metal.weights, named + (revenues if is_alone else [])):
        if _agree(work.money[line], metal.worth(work, weight)):
            return own(line, f'it is "{weight.title}" times the price', weight)
    if named:
        return own(largest(named), f"it is the revenue of {metal.name}")
    first = next(iter(metal.weights), None)
    is_sure = first and (_is_of(metal.name, first) or work.with_role(words.METAL))
    if revenues and (not is_sure or (is_alone and first and _rank(first) > 0)):
        work.assumed.append(
            f"Revenue that names no other metal moves with the price of {metal.name}."
        )
        return own(largest(revenues), "it is revenue, and no line is the payable metal")
    if not first:
        fix = '`--role "HEADING=metal"` or `--role "HEADING=revenue"`'
        message = f"no line is the weight or the revenue of {metal.name}; name one with {fix}"
        raise Code.BAD_TABLE.error(work.sheet.file, "", message)
    if (_rank(first) > 1 or not is_sure) and not work.with_role(words.METAL):
        message = 'is taken for payable metal; `--role "HEADING=metal"` names another line'
        work.warn(Code.READING_ASSUMED, first, message)
    elif _rank(first) and not work.with_role(words.METAL):
        work.assumed.append(f'All of "{first.title}" is paid for.')
    if re.search("tons?$", first.measure.spelling) and not work.facts.metal_unit:
        work.assumed.append("A ton is 1,000 kg (else --metal-unit, as in kst for short tons).")
    return _worked_out(work, metal.name, first, metal.worth(work, first)), first


def sold(
    work: Work, metal: Metal, own: Line, weight: Line | None, counted: Iterable[Line]
) -> list[Line]:
    """The lines of its sales. Where words chose `own`, other revenues may be its too."""
    if weight or own in work.forced:
        return work.with_role(words.SALES) or [own]
    revenues = (
        e for e in counted if e.number and work.verdicts[e].role in (words.SALES, words.REVENUE)
    )
    is_named = words.names(metal.name, own.title)
    peers = [e for e in revenues if e not in work.forced and not _is_anothers(metal, e)]
    return [e for e in peers if not is_named or words.names(metal.name, e.title)] or [own]


def _worked_out(work: Work, name: str, weight: Line, worth: Floats) -> Line:
    rounding = weight.rounding * worth.sum() / np.abs(weight.values).sum()
    title = f"{weight.title} × the price of {name}"
    line = Line(0, "", title, "", "", Measure("money", 1.0), worth, worth, rounding)
    work.money[line] = worth
    return line


def by_products(work: Work, metal: Metal) -> dict[Line, Line]:
    """What each by-product with a price earns, as a line of money, by the line of its weight."""
    earned = {}
    for name, price, unit in work.facts.by_product:
        if weights := [e for e in _weights(work, name) if e not in metal.weights]:
            work.check(line := weights[0])
            worth = (
                np.abs(line.values) * (line.measure.size or 0) * price * PRICE_UNITS[unit] / MILLION
            )
            earned[line] = _worked_out(work, name, line, worth)
        elif not any(words.names(name, line.title) for line in work.money):
            work.warn(
                Code.OPTION_NOT_USED,
                None,
                f"--by-product {name} is not used, since no line is its weight",
            )
    return earned


def unpriced(work: Work, metal: Metal) -> list[Line]:
    """The payable weights of other metals that no price was given for."""
    priced = [metal.name, *(name for name, _, _ in work.facts.by_product)]
    return [
        line
        for line in _free_weights(work)
        if line not in metal.weights
        and _rank(line) <= (1 if words.metals_in(line.title) else 0)
        and not words.says(r"\w*eq\b|equiv", line.title)
        and not any(_is_of(name, line) for name in priced)
    ]
