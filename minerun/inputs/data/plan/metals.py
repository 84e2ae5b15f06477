"""Which of a plan's metals is the one whose price is uncertain. The others' lines are not its."""

from itertools import chain

from minerun.diagnostics import Code, InputError
from minerun.inputs.data.plan.schedule import Candidates, Chosen, PlanSheet
from minerun.inputs.data.plan.vocabulary import UNITS, is_mined, is_payable, meaning, metal_of
from minerun.inputs.tables.layout import Line

_OF_A_METAL = ("metal", "grade", "recovery")


def without_others(named: Chosen, ranked: Candidates) -> Candidates:
    """Less the lines of a by-product, and of any metal but one that the user named."""
    main = {metal_of(line) for key in ("metal", "grade") for line in named.get(key, ())} - {""}
    others = {metal_of(line) for key in named.keys() - UNITS.keys() for line in named[key]}

    def is_other(line: Line) -> bool:
        metal = metal_of(line)
        return bool(metal) and (metal not in main if main else metal in others)

    kept = {
        key: {
            line: rank
            for line, rank in ranks.items()
            if key not in _OF_A_METAL or not is_other(line)
        }
        for key, ranks in ranked.items()
    }
    return {key: ranks for key, ranks in kept.items() if ranks}


def of_one_metal(sheet: PlanSheet, key: str, line: Line, ranked: Candidates) -> Candidates:
    """`line` is the plan's metal or grade. Returns the candidates without the other metals'.

    Studies list their main metal first, so a later one is never taken unasked.
    """
    metal, named = metal_of(line), [*chain(*sheet.named_lines().values())]
    lines = sorted(
        chain(ranked.get("metal", ()), ranked.get("grade", ())), key=lambda each: each.number
    )
    others = [each for each in lines if metal_of(each) not in ("", metal)]
    if metal and others and metal_of(first := next(filter(metal_of, lines))) != metal:
        setting = sheet.naming("metal" if first in ranked.get("metal", ()) else "grade", [first])
        message = f'"{first.heading}" and "{line.heading}" are of different metals'
        fix = f"say which one's price is uncertain, as with {setting}"
        raise InputError(sheet.fault(f"{message}; {fix}"))
    if earlier := [e for e in sheet.layout.lines if _is_rival(e, line) and e not in named]:
        message = f'"{earlier[0].heading}" and "{line.heading}" may be of different metals'
        fix = f"say which one's price is uncertain, as with {sheet.naming('metal', earlier[:1])}"
        raise InputError(sheet.fault(f"{message}; {fix}"))
    if metal and (sold := [each for each in others if each in ranked.get("metal", ())]):
        message = f'the metal is "{line.heading}", and "{sold[0].heading}" earns nothing'
        fix = "unless the plan's other_revenue_musd or the instance's by_products holds it"
        sheet.warn(f"{message}, {fix}", Code.MONEY_LEFT_OUT)
    return without_others({key: [line], "others": [e for e in others if e in ranked[key]]}, ranked)


def _is_rival(other: Line, line: Line) -> bool:
    """A payable metal that is listed first, and whose name is not one of the usual."""
    is_unknown = is_payable(other) and not meaning(other) and metal_of(other) != metal_of(line)
    return is_unknown and other.number < line.number


def check_stream(sheet: PlanSheet, chosen: Chosen) -> None:
    """Past a stockpile, the ore that is mined is not the ore that is milled."""
    ore, [grade] = chosen["tonnes"][0], chosen["grade"]
    if {is_mined(ore), is_mined(grade)} == {True, False}:
        message = f'of "{ore.heading}" and "{grade.heading}", one is as mined and one as milled'
        fix = "if a stockpile lies between, give both as milled"
        sheet.warn(f"{message}; {fix}", Code.READING_ASSUMED)
