"""A study's metals: the main one's weight, prices and sales, and what its by-products earn."""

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


def _weights(work: Work, name: str) -> list[Line]:
    lines = [e for e in work.sheet.lines if e.measure.kind == "weight" and e not in work.forced]
    lines = [line for line in lines if line.values.any() or line.fault]
    own = [
        e
        for e in lines
        if words.names(name, e.title)
        or (words.names(name, e.section) and not words.metals_in(e.title))
    ]

    def rank(line: Line) -> tuple[int, bool]:
        stage = words.payability(line.title)
        return words.payability(_heading(line)) if stage == 2 else stage, not words.is_total(
            line.title
        )

    return sorted(own, key=rank)


def main(work: Work) -> Metal:
    facts, lines = work.facts, work.sheet.lines
    found = {name for e in lines if e.measure.kind == "weight" for name in words.metals_in(e.title)}
    if not facts.metal and len(found) > 1:
        raise work.missing("--metal", f"say whose price is uncertain, of {listed(sorted(found))}")
    name = facts.metal or next(iter(found), "metal")
    weights = work.with_role(words.METAL) or _weights(work, name)
    if not weights and found and words.metals_in(name):
        sold = any(words.names(name, line.title) for line in lines)
        if not sold:
            message = f"no line is of {name}, and the table has {listed(sorted(found))}; name one"
            raise Code.BAD_OPTION.error(work.sheet.file, "--metal", message)
    if not weights and not found:
        sold_lines = (
            e for e in lines if e.measure.kind == "weight" and words.payability(_heading(e)) < 4
        )
        weights = sorted(
            (e for e in sold_lines if e.values.any() and e not in work.forced),
            key=lambda e: words.payability(_heading(e)),
        )
    row = _price_row(work, name, is_alone=len(found) < 2)
    own = named_in(f"{row.title} {row.unit}") if row else set()
    stated = next(iter(own)) if len(own) == 1 else None
    if not (unit := facts.unit or stated):
        raise work.missing("--unit", "give the unit of the study's price, such as USD/lb or USD/oz")
    prices = _prices(work, row, unit, stated) if row else None
    if not (price := facts.price or (None if prices is None else float(prices[-1]))):
        raise work.missing(
            "--price", f"give the study's price of {name}, which the table does not show"
        )
    return Metal(
        name,
        unit,
        price,
        np.full(len(work.sheet.years), price) if prices is None else prices,
        weights,
    )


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
    named = [line for line in revenues if words.names(metal.name, line.title)]
    chosen, why = work.with_role(words.SALES), "--role says so"
    for weight in metal.weights if not chosen else ():
        if same := [
            e for e in (*named, *revenues) if _agree(work.money[e], metal.worth(work, weight))
        ]:
            has_others = any(
                words.metals_in(e.title) - words.metals_in(metal.name) for e in work.sheet.lines
            )
            if same[0] in named or not has_others:
                work.verdicts[same[0]] = Verdict(
                    words.SALES, 0, f'it is "{weight.title}" times the price'
                )
                return same[0], weight
    is_sold = metal.weights and (
        words.names(metal.name, _heading(metal.weights[0]))
        or metal.weights[0] in work.forced
        or not revenues
    )
    if not chosen and (named or (revenues and not is_sold)):
        others = [
            e
            for e in revenues
            if words.metals_in(e.title) or words.says("by.?prod|subprod|credit|other|otro", e.title)
        ]
        alone = [line for line in revenues if line not in others or line in named]
        chosen = [max(named or alone or revenues, key=lambda line: abs(work.money[line].sum()))]
        why = (
            f"it is the revenue of {metal.name}"
            if named
            else "it is the largest revenue, and no line is the metal's weight"
        )
    if chosen:
        work.check(chosen[0])
        work.verdicts[chosen[0]] = Verdict(words.SALES, 0, why)
        return chosen[0], None
    if not metal.weights:
        fix = '`--role "HEADING=metal"` or `--role "HEADING=revenue"`'
        message = f"no line is the weight or the revenue of {metal.name}; name one with {fix}"
        raise Code.BAD_TABLE.error(work.sheet.file, "", message)
    weight = metal.weights[0]
    if words.payability(_heading(weight)) > 1 and weight not in work.forced and not revenues:
        work.warn(
            Code.READING_ASSUMED,
            weight,
            'is taken for payable metal; `--role "HEADING=metal"` names another',
        )
    return _worked_out(work, metal.name, weight, metal.worth(work, weight)), weight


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
    lines = (e for e in work.sheet.lines if e.measure.kind == "weight" and e.values.any())
    return [
        line
        for line in lines
        if line not in (*metal.weights, *work.forced)
        and words.payability(_heading(line)) <= (1 if words.metals_in(line.title) else 0)
        and not words.says(r"\w*eq\b|equiv", line.title)
        and not any(words.names(name, line.title) for name in priced)
    ]
