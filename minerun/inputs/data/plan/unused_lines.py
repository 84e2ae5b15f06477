"""The lines of a plan that are not read, and those among them that seem to be costs or sales."""

from minerun.diagnostics import Code
from minerun.inputs.data.plan import vocabulary
from minerun.inputs.data.plan.schedule import Chosen, PlanSheet
from minerun.inputs.data.plan.sums import Sums
from minerun.inputs.data.plan.vocabulary import COSTS, INITIAL, OPERATING, PART
from minerun.inputs.tables.layout import Line, YearTable
from minerun.text import listed


def report(
    sheet: PlanSheet, chosen: Chosen, table: YearTable, sums: Sums, has_by_products: bool
) -> None:
    spare = [line for line in sheet.layout.lines if line not in table.lines.values()]
    if spare:
        message = f"not used: {sheet.noun} {listed(table.unused_headings(), 60)}"
        sheet.warn(message, Code.UNUSED_COLUMN)
    covered = [each for line in table.lines.values() for each in sums.within(line)]
    lost: Chosen = {}
    for line in spare:
        if line in covered or line in sums.held or any(sums.repeats(line, e) for e in covered):
            continue
        key = _lost_cost(line, chosen, sums)
        if key := key or _lost_sales(line, chosen, has_by_products):
            lost.setdefault(key, []).append(line)
    for key, lines in lost.items():
        every = [*chosen.get(key, ()), *lines]
        fix = f"if this is not already in another line, add it with {sheet.naming(key, every)}"
        if key == "cost" and len(every) > 1:  # each may be for a tonne of something else
            fix = "only one cost per tonne is read, so give these as yearly sums"
        message = f"the value leaves out {listed(line.heading for line in lines)}; {fix}"
        sheet.warn(message, Code.MONEY_LEFT_OUT)


def _lost_sales(line: Line, chosen: Chosen, has_by_products: bool) -> str | None:
    main = (chosen.get("metal") or chosen["grade"])[0]
    metal = vocabulary.metal_of(main) or ("gold" if "oz" in "".join(main.units) else "copper")
    if vocabulary.is_sales(line) and vocabulary.metal_of(line) != metal:
        return None if vocabulary.REVENUE in chosen or has_by_products else vocabulary.REVENUE
    is_sold = vocabulary.is_cathode(line) and line.units == main.units
    return "metal" if is_sold and "metal" in chosen and not vocabulary.says_total(main) else None


def _lost_cost(line: Line, chosen: Chosen, sums: Sums) -> str | None:
    """The key that an unread line seems to belong to, if no line that is read covers it."""
    operating, meant = chosen.get(OPERATING, []), vocabulary.meaning(line)
    by_parts = {vocabulary.meaning(each) for each in operating} - {None} == {(OPERATING, PART)}
    if vocabulary.is_cost_a_tonne(line):
        rates = chosen.get("cost", [])
        parts = [*rates, *(e for each in operating for e in sums.within(each))]
        has_whole = any(map(vocabulary.meaning, rates)) or (operating and not by_parts)
        covered = len(parts) > 1 if meant else any(vocabulary.overlap(line, e) for e in parts)
        return "cost" if parts and not has_whole and not covered else None
    if meant:
        key, rank = meant
        is_apart = rank == PART and all(each in sums.held for each in chosen.get(key, ()))
        return key if key in COSTS and (key not in chosen or is_apart) else None
    totals = {k: each for k in COSTS for each in chosen.get(k, ()) if vocabulary.says_total(each)}
    is_under = line.group in {each.group or None for each in totals.values()}
    if vocabulary.says_total(line) or vocabulary.is_result(line, by_group=False) or is_under:
        return None
    if kind := vocabulary.kind_of_cost(line):
        if (
            kind == vocabulary.SUSTAINING
            and line in sums.amounts
            and sums.amounts[line][sums.building].any()
        ):
            kind = INITIAL
        is_all = any(
            vocabulary.meaning(e) == (INITIAL, vocabulary.LIKELY) for e in chosen.get(kind, ())
        )
        return None if kind == INITIAL and is_all else kind
    is_cost = line in sums.amounts and not (vocabulary.is_result(line) or vocabulary.is_sales(line))
    return OPERATING if by_parts and is_cost else None
