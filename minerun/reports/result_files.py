"""values.csv, policy.csv and the table for reading. docs/results.md describes their columns."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from minerun.batch.results import Solved
from minerun.inputs.config.case import Run
from minerun.inputs.config.fields import plain
from minerun.methods.solution import Decision, Rule, Solution
from minerun.reports import latex
from minerun.reports.sheet import Sheet, decimals_for, rounded, significant, to_csv


def swept(solved: Solved) -> list[str]:
    return list(solved[0][0].case.point) if solved else []


def own_keys(solved: Solved) -> list[str]:
    """The swept keys that need a column of their own."""
    return [key for key in swept(solved) if key != "method"]


def spelt(decision: Decision) -> tuple[str, float | None, str | None]:
    """A decision as the columns action, wait_years and after_wait."""
    if decision.wait_years:
        return "wait", decision.wait_years, decision.action
    return decision.action, None if decision.action == "wait" else 0.0, None


def in_words(decision: Decision, mine: str = "mine") -> str:
    words = {"mine": mine, "expand": f"{mine} and expand", "walk_away": f"{mine} and leave"}
    action = words.get(decision.action, decision.action)
    return f"wait {decision.wait_years:g} years, then {action}" if decision.wait_years else action


def values(solved: Solved) -> Sheet:
    keys = own_keys(solved)

    def rows() -> Iterator[list[Any]]:
        for run, outcome in solved:
            found, point = outcome.solution, [run.case.point[key] for key in keys]
            for index, price in enumerate(run.problem.initial_prices):
                yield [
                    *(run.sequence, price, *point, run.case.settings.method, outcome.status),
                    found.values[index] if found else None,
                    found.errors[index] if found and found.errors else None,
                    *(spelt(found.today[index]) if found else (None, None, None)),
                    run.case.unit,
                    " | ".join(run.warnings + (found.warnings if found else ())) or None,
                ]

    columns = ["sequence", "initial_price", *keys, "method", "status", "value_musd", "error_musd"]
    return Sheet([*columns, "action", "wait_years", "after_wait", "price_unit", "warnings"], rows())


def triggers(rules: Sequence[Rule]) -> tuple[float | None, float | None, float | None]:
    """Start above, abandon below and expand above, from a continuous stage's ranges."""
    return (
        next((rule.price_from for rule in rules if rule.action in ("mine", "expand")), None),
        (rules[0].price_to or math.inf) if rules[0].action == "abandon" else None,
        rules[-1].price_from if rules[-1].action == "expand" else None,
    )


TRIGGER_HEADINGS = ("start above", "abandon below", "expand above", "except")
ANY = "any price"


def triggers_for_reading(rules: Sequence[Rule]) -> list[str | None]:
    """The triggers, and the ranges in which the policy is not what they imply."""
    start, abandon, expand = marks = triggers(rules)

    def implied(price: float) -> str:
        if start is not None and price >= start:
            return "expand" if expand is not None and price >= expand else "mine"
        return "abandon" if price < (abandon or 0) else "wait"

    others = [
        f"{rule.action} from {significant(rule.price_from)}"
        + (f" to {significant(rule.price_to)}" if rule.price_to else "")
        for rule in rules
        if rule.action != implied(rule.price_from)
    ]
    shown = [ANY if mark in (0, math.inf) else significant(mark) for mark in marks]
    return [*shown, "; ".join(others) or None]


def policy(solved: Solved) -> Sheet:
    keys = own_keys(solved)
    dated = any(run.problem.process.time_dependent for run, _ in solved)

    def rows(run: Run, solution: Solution) -> Iterator[list[Any]]:
        method = run.case.settings.method
        for (index, expanded, closed), rules in solution.rules().items():
            stage = run.problem.stage(index, expanded)
            marks = triggers(rules) if solution.has_triggers else (None, None, None)
            for rule in rules:
                yield [
                    *(run.sequence, *(run.case.point[key] for key in keys), method),
                    *(index + 1, stage.block.name, stage.capacity_tpy),
                    *("closed" if closed else "open", rule.price_from, rule.price_to),
                    *spelt(Decision(rule.action, rule.wait_years)),
                    *marks,
                    *([rule.start_year] if dated else []),
                ]

    columns = [
        *("sequence", *keys, "method", "stage", "block", "capacity_tpy", "state"),
        *("price_from", "price_to", "action", "wait_years", "after_wait"),
        *("start_above", "abandon_below", "expand_above", *(["start_year"] if dated else [])),
    ]
    every = (rows(run, outcome.solution) for run, outcome in solved if outcome.solution)
    return Sheet(columns, (row for part in every for row in part))


def by_sequence(solved: Solved, cell: Callable[[Solution, int], Any]) -> Sheet:
    """A row for each point of the sweep and initial price, and a column for each sequence."""
    names = list(dict.fromkeys(run.sequence for run, _ in solved))
    rows: dict[tuple[Any, ...], dict[str, Any]] = {}
    for run, outcome in solved:
        for index, price in enumerate(run.problem.initial_prices):
            row = rows.setdefault((*run.case.point.values(), plain(price)), {})
            found = outcome.solution
            row[run.sequence] = cell(found, index) if found else outcome.status.partition(":")[0]
    columns = [*swept(solved), "initial_price", *names]
    return Sheet(columns, [[*key, *map(row.get, names)] for key, row in rows.items()])


def for_reading(solved: Solved, grouped: bool = False) -> Sheet:
    places = decimals_for(v for _, o in solved if o.solution for v in o.solution.values)
    return by_sequence(solved, lambda found, i: rounded(found.values[i], places, grouped))


def caption(solved: Solved) -> str:
    units = " or ".join(dict.fromkeys(run.case.unit for run, _ in solved))
    return f"Value in million US$, by initial price ({units}) and sequence"


def result_files(solved: Solved) -> dict[str, str]:
    table = for_reading(solved)
    return {
        "values.csv": to_csv(values(solved)),
        "policy.csv": to_csv(policy(solved)),
        "table.csv": to_csv(table),
        "table.tex": latex.table(table, caption(solved), keys=len(swept(solved)) + 1),
    }
