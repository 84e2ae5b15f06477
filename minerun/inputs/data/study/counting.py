"""Which lines of money count in a study's cash, and with which signs."""

from collections.abc import Sequence

import numpy as np

from minerun.inputs.data.study import tying, words
from minerun.inputs.data.study.given import Work
from minerun.inputs.data.study.sheet import Line
from minerun.inputs.data.study.words import OPERATING, RESULT, REVENUE, SELLING, WORKING
from minerun.model import Floats

Signs = dict[Line, int]

# What it costs to count a line, as a share of its size. To leave it unexplained costs 1.
_LIKELY, _PLAIN, _TOTAL, _WORKED_OUT, _DOUBTFUL, _BACKWARDS, _NO_CASH = (
    -0.2,
    0.01,
    0.02,
    0.05,
    0.15,
    0.5,
    0.6,
)


def suggested(work: Work, line: Line) -> str:
    """By the user, or by its own words. A section's words decide where those are vague."""
    if line in work.forced or not line.number:
        role = work.forced[line].role if line.number else REVENUE
        return REVENUE if role == words.SALES else role
    if line in work.verdicts and work.verdicts[line].role == words.SALES:
        return REVENUE
    own, shared = words.suggestion(line.title), words.suggestion(line.section)
    is_capital = shared in (words.CAPITAL, words.INITIAL, words.SUSTAINING)
    if (
        is_capital
        and own in ("", OPERATING, words.CAPITAL)
        and not words.says("opera|opex", line.title)
    ):
        return shared
    if own == REVENUE and words.says(r"nsr\b|net smelter", line.title) and _is_small(work, line):
        return words.ROYALTY
    if own or shared not in (SELLING, words.TAX, words.ROYALTY, words.CLOSURE, WORKING, OPERATING):
        return own or (REVENUE if shared == REVENUE and words.metals_in(line.title) else "")
    return shared


def _is_small(work: Work, line: Line) -> bool:
    receipts = (e for e in work.money if not e.number or words.suggestion(e.title) == REVENUE)
    return bool(4 * abs(work.money[line].sum()) < max(abs(work.money[e].sum()) for e in receipts))


def direction(amounts: Floats) -> int:
    """The sign of most of its years. A tax is mostly paid, even where its refunds are larger."""
    return int(np.sign(np.sign(amounts).sum() or amounts.sum() or amounts[amounts != 0][:1].sum()))


def _prices(work: Work, line: Line) -> tuple[float, float]:
    """Of adding the line as it is printed, and of taking it off."""
    amounts, role = work.money[line], suggested(work, line)
    if line in work.forced and work.forced[line].sign:
        return (0.0, np.inf) if work.forced[line].sign > 0 else (np.inf, 0.0)
    if not line.number:
        return _WORKED_OUT * amounts.sum(), np.inf
    is_known = bool(role or line.measure.kind or line.measure.size)
    share = _LIKELY if role not in ("", OPERATING, SELLING, REVENUE) else _PLAIN
    share = _TOTAL if words.is_total(line.title) else share
    if (role == REVENUE and words.says(r"net|nsr\b", line.title)) or (
        not is_known and work.sheet.has_units
    ):
        share = _DOUBTFUL
    backwards = share if role in (WORKING, words.OTHER) else _BACKWARDS
    share, backwards = (_NO_CASH, _NO_CASH) if role == RESULT else (share, backwards)
    size = np.abs(amounts).sum()
    # Parts are rounded more often than their total, and are forgiven for that.
    usual = share * size - min(line.rounding.sum(), size / 4) - 1e-4 * np.abs(amounts).max()
    is_added = (role in words.RECEIPTS) == (direction(amounts) > 0)
    unusual = usual if backwards == share else backwards * size
    return (usual, unusual) if is_added else (unusual, usual)


def tied(work: Work, target: Floats, lines: Sequence[Line], needed: Sequence[Line] = ()) -> Signs:
    """The lines that add up to the target.

    Words give way only to a close fit. Otherwise a wrong line could stand in for a missing one.
    """
    amounts = np.array([work.money[line] for line in lines]).reshape(len(lines), len(target))
    prices = np.array([_prices(work, line) for line in lines]).reshape(len(lines), 2)
    is_needed = np.array([line in needed or line in work.forced for line in lines], bool)
    is_odd = (prices > 0.99 * _BACKWARDS * np.abs(amounts).sum(axis=1)[:, None]) & ~is_needed[
        :, None
    ]
    rounding = np.array([line.rounding.sum() for line in lines])
    found = tying.signs(target, amounts, np.where(is_odd, np.inf, prices), is_needed)
    if (miss := np.abs(target - found @ amounts).sum()) > np.abs(found) @ rounding:
        other = tying.signs(target, amounts, prices / 20, is_needed)
        closer = np.abs(target - other @ amounts).sum()
        found = other if closer < max(miss / 10, min(miss / 2, np.abs(other) @ rounding)) else found
    return {line: int(sign) for line, sign in zip(lines, found, strict=True) if sign}


def parts_of(work: Work, whole: Line, lines: Sequence[Line]) -> list[Line]:
    """The lines that a total sums, or the one that it repeats. A run beside it is tried first."""
    total, at = work.money[whole], lines.index(whole)
    is_varied = len(set(np.abs(total[total != 0]))) > 3  # chance could give a few equal years

    def fits(parts: Sequence[Line], amounts: Floats) -> bool:
        slack = whole.rounding + sum(e.rounding for e in parts) + 1e-3 * np.abs(total)
        return bool(min((np.abs(amounts - sign * total) - slack).max() for sign in (1, -1)) <= 0)

    for other in lines[:at]:
        is_alike = is_varied or words.is_total(whole.title) or other.title == whole.title
        if is_alike and fits([other], work.money[other]) and not words.is_total(other.title):
            return [other]
    is_named = words.is_total(whole.title) or words.says(
        r"(gross|net|operat\w+|capital|site|off.?site)\b", whole.title
    )
    for side in (lines[:at][::-1], lines[at + 1 :]) if is_named or is_varied else ():
        sums = np.cumsum([work.money[line] for line in side], axis=0)
        for count in range(1 if words.is_total(whole.title) else 2, len(side) + 1):
            if fits(side[:count], sums[count - 1]):
                return list(side[:count])
    if not (words.is_total(whole.title) or (is_named and suggested(work, whole) == REVENUE)):
        return []
    others = [
        e
        for e in lines
        if e is not whole
        and not (words.is_total(e.title) and abs(work.money[e].sum()) >= abs(total.sum()))
    ]
    sign = direction(total) * (1 if suggested(work, whole) in words.RECEIPTS else -1)
    found = tied(work, sign * total, [e for e in others if e not in work.forced])
    summed = sum((work.money[line] * each for line, each in found.items()), 0 * total)
    return list(found) if len(found) > 1 and fits(list(found), summed) else []


def by_words(work: Work, lines: Sequence[Line]) -> tuple[Signs, dict[Line, list[Line]]]:
    """With no cash flow to meet: every line but the totals, which come with their parts."""
    kept, totals = list(lines), {}
    for line in sorted(lines, key=lambda line: np.abs(work.money[line]).sum()):
        if (
            line.number
            and line not in work.forced
            and (parts := parts_of(work, line, [e for e in kept if e.number]))
        ):
            totals[line] = parts
            kept.remove(line)
    costs = [
        direction(work.money[e])
        for e in work.money
        if suggested(work, e) in (OPERATING, words.INITIAL, words.CAPITAL)
    ]
    signs = {}
    working = np.atleast_1d(sum(work.money[e] for e in kept if suggested(work, e) == WORKING))
    for line in kept:
        amounts, role = work.money[line], suggested(work, line)
        if role == WORKING:
            sign = -int(
                np.sign([*working[np.abs(working) > 1e-9], 1][0])
            )  # it begins with an outlay
        elif role == words.OTHER or (not role and sum(costs) < 0):
            sign = 1
        else:
            sign = direction(amounts) * (1 if role in words.RECEIPTS else -1)
        signs[line] = (work.forced[line].sign if line in work.forced else 0) or sign
    return signs, totals


def unless_by_chance(work: Work, target: Floats, found: Signs, lines: Sequence[Line]) -> Signs:
    """`found`, if it ties out or is far closer than what the words of `lines` give.

    Where a cost is missing, leaving out a receipt brings the sum closer too, and would hide both.
    """

    def miss(signs: Signs) -> float:
        return float(np.abs(target - sum(work.money[e] * sign for e, sign in signs.items())).sum())

    if miss(found) <= 3 * sum(line.rounding.sum() for line in found):
        return found
    known = [line for line in lines if suggested(work, line) or line.measure.kind or line in found]
    worded = {line: found.get(line, sign) for line, sign in by_words(work, known)[0].items()}
    return found if 5 * miss(found) < miss(worded) else worded
