"""The lines of a plan that are not read, and those among them that seem to be costs."""

import re
from collections.abc import Iterator

from minerun.errors import Fault
from minerun.inputs.data.plan import vocabulary
from minerun.inputs.data.plan.schedule import Chosen, Schedule
from minerun.inputs.data.plan.vocabulary import COSTS, INITIAL, LIKELY, OPERATING, PART, SUSTAINING
from minerun.inputs.tables import scales
from minerun.inputs.tables.layout import Line, YearTable
from minerun.model.mine import listed


def warnings(schedule: Schedule, chosen: Chosen, table: YearTable) -> Iterator[Fault]:
    spare = [line for line in schedule.layout.lines if line not in table.lines.values()]
    if spare:
        yield schedule.fault(f"not used: {schedule.noun} {listed(table.unused_headings(), 60)}")
    lost: Chosen = {}
    for line in spare:
        if key := _lost(line, chosen, schedule.layout.numbers.index(table.rows[0])):
            lost.setdefault(key, []).append(line)
    for key, lines in lost.items():
        names = listed(line.heading for line in lines)
        if key == "cost":
            fix = f"one cost for each tonne of ore is added with {schedule.naming(key, lines[:1])}"
        else:
            both = [*chosen.get(key, ()), lines[0]]
            fix = f"a cost that no other line holds is added as with {schedule.naming(key, both)}"
        yield schedule.fault(f"the value leaves out {names}; {fix}")


def _lost(line: Line, chosen: Chosen, first: int) -> str | None:
    """The key that an unread line seems to belong to, if no line that is read covers it.

    `first` is the place of the first year, in which capital is taken to be initial.
    """
    operating = chosen.get(OPERATING, [])
    by_parts = bool(operating) and all(
        vocabulary.meaning(each) == (OPERATING, PART) for each in operating
    )
    meant = vocabulary.meaning(line)
    if vocabulary.is_cost_a_tonne(line):
        if not by_parts or "cost" in chosen:
            return None
        covered = (
            len(operating) > 1
            if meant
            else any(vocabulary.overlap(line, each) for each in operating)
        )
        return None if covered else "cost"
    if meant:
        return meant[0] if meant[0] in COSTS and meant[0] not in chosen else None
    totals = {k: each for k in COSTS for each in chosen.get(k, ()) if vocabulary.says_total(each)}
    if vocabulary.is_derived(line) or line.group in {t.group or None for t in totals.values()}:
        return None
    if key := vocabulary.kind_of_cost(line):
        key = INITIAL if key == SUSTAINING and re.search("[1-9]", str(line.cells[first])) else key
        is_all = any(vocabulary.meaning(each) == (INITIAL, LIKELY) for each in chosen.get(key, ()))
        return None if key == INITIAL and (is_all or key in totals) else key
    like = line.units == operating[0].units if operating else False
    is_money = like or any(unit in scales.MONEY for unit in line.units)
    return OPERATING if by_parts and is_money else None
