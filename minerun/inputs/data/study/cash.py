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
            and not words.says(r"operat|ebit|discount|descont", e.title)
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
    lines = [e for e in work.money if e not in (before, after) and (work.money[e].any() or e.fault)]
    for line in lines:
        is_idle = suggested(work, line) == RESULT or not (
            suggested(work, line) or line.measure.kind
        )
        if not is_idle:
            work.check(line)
    lines = [line for line in lines if not line.fault and work.money[line].any()]
    _find_revenue(work, sales, lines)
    revenues = [e for e in lines if e.number and suggested(work, e) == REVENUE]
    holds_sales = any(abs(work.money[e].sum()) > work.money[sales].sum() / 2 for e in revenues)
    needed = [] if holds_sales else [sales, *([] if revenues else earned)]
    taxes = [line for line in lines if suggested(work, line) == TAX]
    if not (flow := before or after):
        has_others = any(line is not sales for line in revenues)
        worked_out = [*needed, *([] if has_others else earned)]
        plain = [e for e in lines if suggested(work, e) != RESULT and (e.number or e in worked_out)]
        signs = _by_words(
            work, _credible(work, plain), "the table has no cash flow, so its heading decides"
        )
        return Cash(signs, 0 * work.money[sales], None, any(line in signs for line in taxes))
    for own, role in ((before, BEFORE_TAX), (after, AFTER_TAX)):
        if own:
            work.check(own)
            work.verdicts[own] = Verdict(role, 0, "it is the study's own cash flow")
    free = [e for e in lines if not (before and e in taxes and e in work.forced)]
    signs = _tied(work, work.money[flow], free, needed, flow)
    if before:
        for line in (line for line in taxes if line in signs):
            work.verdicts[line] = work.verdicts[line]._replace(role=words.ROYALTY)
    rest = [line for line in lines if line not in signs and line.number]
    if before and after:
        gap = work.money[after] - work.money[before]
        later = _tied(work, gap, [e for e in rest if suggested(work, e) != REVENUE], [], after)
        if not any(line in taxes for line in later):
            later = {_difference(work, before, after): 1}
        signs |= later
    cash = work.money[after or flow] - sum(work.money[e] * sign for e, sign in signs.items())
    is_taxed = bool(before and after) or (not before and any(line in signs for line in taxes))
    if not is_taxed and (unpaid := [line for line in rest if line in taxes]):
        signs |= _by_words(work, unpaid, "it is the tax on the cash flow before tax")
    is_post = not before and words.says(words.POST_TAX, f"{flow.section} {flow.title}")
    is_post |= bool(
        not before and work.facts.npv and timing.miss(work, work.money[flow], work.facts.npv) < 0.01
    )
    has_tax = any(work.verdicts[line].role == TAX for line in signs)
    if not (before or has_tax or is_post or flow in work.forced) or (
        not before and has_tax and not is_taxed
    ):
        work.verdicts[flow] = work.verdicts[flow]._replace(role=BEFORE_TAX)
    return Cash(signs, cash, after or flow, has_tax or is_post or flow in work.with_role(AFTER_TAX))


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


def _tied(work: Work, target: Floats, lines: list[Line], needed: list[Line], flow: Line) -> Signs:
    return _note(
        work,
        counting.tied(work, target, lines, needed),
        f'with it the lines add up to "{flow.title}"',
    )


def _by_words(work: Work, lines: list[Line], why: str) -> Signs:
    signs, totals = counting.by_words(work, lines)
    for line, parts in totals.items():
        held = listed(part.title for part in parts)
        work.verdicts.setdefault(line, Verdict("total", 0, f"it sums or repeats {held}"))
    return _note(work, signs, why)


def _difference(work: Work, before: Line, after: Line) -> Line:
    gap = work.money[after] - work.money[before]
    line = Line(
        0, "", f"{after.title} less {before.title}", "", "", after.measure, gap, gap, after.rounding
    )
    work.money[line], work.verdicts[line] = gap, Verdict(TAX, 1, "no line is the tax itself")
    return line
