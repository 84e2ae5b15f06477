"""A study's own cash flow, and the lines that make it up, each with its role."""

from typing import NamedTuple

import numpy as np

from minerun.diagnostics import Code
from minerun.inputs.data.study import counting, timing, words
from minerun.inputs.data.study.counting import Signs, suggested
from minerun.inputs.data.study.given import Verdict, Work
from minerun.inputs.data.study.sheet import Line
from minerun.inputs.data.study.words import AFTER_TAX, BEFORE_TAX, RESULT, REVENUE, TAX
from minerun.model import Floats
from minerun.text import listed


class Cash(NamedTuple):
    """`unexplained` is the study's cash flow less the lines. `flow` is that line, if any."""

    signs: Signs
    unexplained: Floats
    flow: Line | None
    is_after_tax: bool


def _cash_flows(work: Work) -> tuple[Line | None, Line | None]:
    """The lines before tax and after it. One that says neither is returned as after it."""
    facts, free = work.facts, [e for e in work.money if e.number and e not in work.forced]
    free = [line for line in free if work.money[line].any() and not _is_running_sum(work, line)]

    def miss(line: Line, *npvs: float | None) -> float:
        return min((timing.miss(work, work.money[line], npv) for npv in npvs if npv), default=0.0)

    def best(lines: list[Line], *npvs: float | None) -> Line | None:
        return min(lines[::-1], key=lambda line: round(miss(line, *npvs), 2), default=None)

    flows = [line for line in free if words.is_cash_flow(line.title)]
    if not flows and (facts.npv or facts.npv_pre_tax):
        turning = (e for e in free if work.money[e].min() < 0 < work.money[e].max())
        flows = [
            e
            for e in turning
            if miss(e, facts.npv, facts.npv_pre_tax) < 0.005
            and not words.says(
                r"operat|ebit|discount|descont|income|profit|earning|utilidad", e.title
            )
        ]

    def marked(pattern: str) -> list[Line]:
        own = [line for line in flows if words.says(pattern, line.title)]
        either = f"{words.PRE_TAX}|{words.POST_TAX}"
        return own or [
            e for e in flows if words.says(pattern, e.section) and not words.says(either, e.title)
        ]

    pre, post = marked(words.PRE_TAX), marked(words.POST_TAX)
    plain = [line for line in flows if line not in (*pre, *post)]
    before = best(work.with_role(BEFORE_TAX) or pre, facts.npv_pre_tax)
    if before:  # any other cash flow that is lower has borne the tax
        plain = [
            e for e in plain if work.money[e].sum() < work.money[before].sum() - e.rounding.sum()
        ]
    after = best(work.with_role(AFTER_TAX) or post or plain, facts.npv or facts.npv_pre_tax)
    if after and not before and facts.npv_pre_tax:
        higher = [
            e for e in plain if work.money[e].sum() > work.money[after].sum() + e.rounding.sum()
        ]
        before = best([e for e in higher if miss(e, facts.npv_pre_tax) < 0.01], facts.npv_pre_tax)
    return before, after


def _is_running_sum(work: Work, line: Line) -> bool:
    steps = np.diff(work.money[line], prepend=0)
    slack = 3 * line.rounding.max() + 1e-3 * np.abs(steps).max()
    others = (each for other, each in work.money.items() if other is not line)
    return int(np.count_nonzero(steps)) > 2 and any(
        np.abs(steps - each).max() <= slack for each in others
    )


def count(work: Work, sales: Line, earned: list[Line]) -> Cash:
    """`earned` are the by-products' sales as worked out, which serve where the table has none."""
    before, after = _cash_flows(work)
    lines = _readable(work, [line for line in work.money if line not in (before, after)])
    _find_revenue(work, sales, lines)
    revenues = [e for e in lines if e.number and suggested(work, e) == REVENUE]
    holds_sales = any(abs(work.money[e].sum()) > work.money[sales].sum() / 2 for e in revenues)
    needed = [] if holds_sales else [sales, *([] if revenues else earned)]
    worked_out = [*needed, *([] if any(line is not sales for line in revenues) else earned)]
    plain = [e for e in lines if suggested(work, e) != RESULT and (e.number or e in worked_out)]
    taxes = [line for line in lines if suggested(work, line) == TAX]
    if not (flow := before or after):
        signs = _by_words(work, _credible(work, plain), "there is no cash flow, so words decide")
        return Cash(signs, 0 * work.money[sales], None, any(line in signs for line in taxes))
    free = [e for e in lines if not (before and e in taxes and e in work.forced)]
    is_post = not before and _is_after_tax(work, flow)
    signs = counting.tied(work, work.money[flow], free, needed)
    signs = counting.unless_by_chance(
        work, work.money[flow], signs, [e for e in plain if is_post or e not in taxes]
    )
    _note(work, signs, f'it is counted in "{flow.title}"')
    rest = [line for line in lines if line not in signs and line.number]
    for line in (line for line in taxes if before and line in signs):
        work.verdicts[line] = work.verdicts[line]._replace(role=words.ROYALTY)
    if before and after:
        signs |= _between(work, before, after, rest)
    unexplained = work.money[after or flow] - sum(work.money[e] * sign for e, sign in signs.items())
    signs = _unlevered(work, signs)
    is_post |= bool(before and after) or any(work.verdicts[line].role == TAX for line in signs)
    if not is_post:
        signs |= _by_words(work, [e for e in rest if e in taxes], "it is the tax on the cash flow")
    for own in filter(None, (before, after)):
        work.check(own)
        role = AFTER_TAX if own is after and is_post else BEFORE_TAX
        work.verdicts[own] = Verdict(role, 0, "it is the study's own cash flow")
    has_tax = any(work.verdicts[line].role == TAX for line in signs)
    return Cash(signs, unexplained, after or flow, is_post or has_tax)


def _unlevered(work: Work, signs: Signs) -> Signs:
    """A loan is no part of the project's own cash."""
    loans = [
        e for e in signs if suggested(work, e) == RESULT and words.says(words.FINANCING, e.title)
    ]
    for line in loans:
        work.verdicts[line] = Verdict("financing", 0, "it is financing, and not the project's cash")
    if loans:
        fix = 'to count a line, say `--role "HEADING=other_cash"`'
        message = (
            f"the cash flow holds financing, which is left out: {listed(e.title for e in loans)}"
        )
        work.warn(Code.MONEY_LEFT_OUT, None, f"{message}; {fix}")
    return {line: sign for line, sign in signs.items() if line not in loans}


def _readable(work: Work, lines: list[Line]) -> list[Line]:
    """A cell that cannot be read is refused, unless its line would hardly count."""
    for line in lines:
        if (role := suggested(work, line)) != RESULT and (role or line.measure.kind):
            work.check(line)
    return [line for line in lines if not line.fault and work.money[line].any()]


def _is_after_tax(work: Work, flow: Line) -> bool:
    if flow in work.forced or words.says(words.POST_TAX, f"{flow.section} {flow.title}"):
        return True
    return bool(work.facts.npv and timing.miss(work, work.money[flow], work.facts.npv) < 0.01)


def _between(work: Work, before: Line, after: Line, lines: list[Line]) -> Signs:
    """What parts the two cash flows. Where no line is the tax, their difference is."""
    gap = work.money[after] - work.money[before]
    signs = counting.tied(work, gap, [line for line in lines if suggested(work, line) != REVENUE])
    if any(suggested(work, line) == TAX for line in signs):
        return _note(work, signs, f'it is counted in "{after.title}"')
    title = f"{after.title} less {before.title}"
    line = Line(0, "", title, "", "", after.measure, gap, gap, after.rounding)
    work.money[line], work.verdicts[line] = gap, Verdict(TAX, 1, "no line is the tax itself")
    return {line: 1}


def _find_revenue(work: Work, sales: Line, lines: list[Line]) -> None:
    """A line of unknown words is the revenue if it is about as large as the sales, year by year."""
    own = np.abs(work.money[sales])
    if any(line.number and suggested(work, line) == REVENUE for line in lines):
        return
    for line in (
        line for line in lines if not suggested(work, line) and not words.is_total(line.title)
    ):
        amounts = work.money[line]
        if (amounts >= 0.97 * own).all() and not amounts[own == 0].any():
            work.forced[line] = Verdict(REVENUE, 1, "it holds the main metal's sales in every year")
            return


def _credible(work: Work, lines: list[Line]) -> list[Line]:
    """With nothing to check it by, a line is money only if its unit or its words say so."""
    doubtful = [e for e in lines if not (suggested(work, e) or e.measure.kind or e.measure.size)]
    for line in doubtful if work.sheet.has_units else ():
        fix = f'if it is a cost, say `--role "{line.title}=operating_cost"`'
        work.warn(Code.MONEY_LEFT_OUT, line, f"has no unit and is left out; {fix}")
    return [line for line in lines if line not in doubtful or not work.sheet.has_units]


def _note(work: Work, signs: Signs, why: str) -> Signs:
    for line, sign in signs.items():
        reason = work.forced[line].reason if line in work.forced else why
        known = work.verdicts.get(line)
        is_sales = known and known.role == words.SALES
        work.verdicts[line] = (
            known._replace(sign=sign)
            if known and is_sales
            else Verdict(suggested(work, line), sign, reason)
        )
    return signs


def _by_words(work: Work, lines: list[Line], why: str) -> Signs:
    signs, totals = counting.by_words(work, lines)
    for line, parts in totals.items():
        held = listed(part.title for part in parts)
        work.verdicts.setdefault(line, Verdict("total", 0, f"it sums or repeats {held}"))
    return _note(work, signs, why)
