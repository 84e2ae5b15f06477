"""The tables of decisions that the terminal and the page share."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from minerun.analysis import optimum
from minerun.batch.optima import Optima
from minerun.batch.results import Solved
from minerun.inputs.config.case import Run
from minerun.inputs.config.fields import plain
from minerun.methods.settings import TreeSettings
from minerun.methods.solution import Decision, Rule, Solution
from minerun.reports import advice
from minerun.reports.sheet import Sheet, rounded

CLOSING = (
    "Waiting closes the mine. An open row is for the day that the block is reached; "
    "from then on a wait follows the closed row."
)
_MOST_WAITS = 6


class Entry(NamedTuple):
    """One value that is shown: a solved run at one of its initial prices."""

    run: Run
    solution: Solution
    at: int

    @property
    def price(self) -> float:
        return self.run.problem.initial_prices[self.at]

    @property
    def value(self) -> float:
        return self.solution.values[self.at]

    def clauses(self, block: str = "", unit: str = "") -> list[str]:
        return advice.clauses(advice.advise(self.solution, self.at, self.price), block, unit)

    def optimum(self, optima: Optima) -> "Entry | None":
        """The continuous optimum, where this is a tree's entry and departs from it."""
        best = optima.get(self.run.label)
        if isinstance(best, Solution) and optimum.departs(self.solution, best, self.at):
            return self._replace(solution=best)
        return None

    def today(self, optima: Optima) -> str:
        words, best = "; ".join(self.clauses()), self.optimum(optima)
        if best and optimum.acts_otherwise(self.solution, best.solution, self.at):
            return f"{words} on the tree, but the optimum is to {best.clauses()[0]}"
        return words


def entries(solved: Solved) -> Iterator[list[Entry]]:
    """The solved entries in each row of the table of values: a point of the sweep, at a price."""
    for _, group in groupby(solved, lambda pair: id(pair[0].case)):
        pairs = list(group)
        for at in range(len(pairs[0][0].problem.initial_prices)):
            yield [Entry(run, each.solution, at) for run, each in pairs if each.solution]


def _placed(shown: Sequence[Entry], columns: list[str], cells: Iterable[list[Any]]) -> Sheet:
    rows = (
        [*entry.run.case.point.values(), plain(entry.price), entry.run.sequence, *rest]
        for entry, rest in zip(shown, cells, strict=True)
    )
    return Sheet([*shown[0].run.case.point, "initial_price", "sequence", *columns], rows)


def today(shown: Sequence[Entry], optima: Optima, places: int) -> Sheet:
    cells = ([rounded(entry.value, places, True), entry.today(optima)] for entry in shown)
    return _placed(shown, ["value", "today"], cells)


def waits(settings: TreeSettings) -> str:
    """Those that a tree allowed."""
    if all(steps == (0,) for steps in settings.wait_steps):
        return "no waits"
    parts, first = [], 1
    for steps, group in groupby(settings.wait_steps):
        last = first + len(list(group)) - 1
        *others, longest = (f"{each * settings.time_step:g}" for each in steps)
        if steps == (0,):
            allowed = "no wait"
        elif len(steps) > _MOST_WAITS:
            allowed = f"{len(steps)} waits from {others[0]} to {longest} years"
        else:
            allowed = f"a wait of {', '.join(others)}{' or ' * bool(others)}{longest} years"
        stages = f"stage {first}" if first == last else f"stages {first} to {last}"
        parts.append(f"{allowed} at {stages}")
        first = last + 1
    return ", and ".join(parts)


def against_optimum(
    shown: Sequence[Entry], optima: Optima, places: int
) -> tuple[list[str], Sheet | None]:
    """Sentences on the trees among `shown`; the last introduces the table, if there is one."""
    lines, reasons = [], dict[str, list[str]]()
    for label, run in {entry.run.label: entry.run for entry in shown}.items():
        if isinstance(run.case.settings, TreeSettings):
            own = [f"{k}={v}" for k, v in run.case.point.items() if k.startswith("tree")]
            which = f" with {', '.join(own)}" * bool(own)
            lines.append(f"The tree{which} allowed {waits(run.case.settings)} (tree.wait_steps).")
        if isinstance(reason := optima.get(label), str):
            reasons.setdefault(reason, []).append(label)
    lines = list(dict.fromkeys(lines))
    for reason, (label, *others) in reasons.items():
        runs = label + f" and {len(others)} more" * bool(others)
        lines.append(f"The tree is unchecked for {runs}, as the continuous method {reason}.")
    apart = [(entry, best) for entry in shown if (best := entry.optimum(optima))]
    slack = f"{optimum.SLACK:.0%}"
    if not apart:
        if any(isinstance(each, Solution) for each in optima.values()):
            where = "the other rows shown" if reasons else "the rows shown"
            lines.append(f"In {where}, the continuous optimum acts alike and is within {slack}.")
        return lines, None
    lines.append(
        f"Of the rows shown, the continuous optimum acts otherwise or is over {slack} away in "
        "these. To decide, use method: continuous."
    )
    cells = [
        [*(rounded(each.value, places, True) for each in (entry, best)), "; ".join(best.clauses())]
        for entry, best in apart
    ]
    columns = ["tree", "optimum", "the optimum today"]
    return lines, _placed([entry for entry, _ in apart], columns, cells)


def triggers(columns: list[str], stages: Sequence[tuple[list[Any], list[Rule]]]) -> Sheet:
    """A row for each stage's cells and ranges, with the prices that call for each action."""
    found = [advice.bands(rules) for _, rules in stages]
    actions = [action for action in advice.WORDS if any(action in each for each in found)]
    closes = any(rules[0].closed for _, rules in stages)
    rows = [
        [*cells, *["closed" if rules[0].closed else "open"] * closes, *map(bands.get, actions)]
        for (cells, rules), bands in zip(stages, found, strict=True)
    ]
    headings = [advice.in_words(Decision(action)) for action in actions]
    return Sheet([*columns, *["state"] * closes, *headings], rows)
