"""The tables of decisions that the terminal and the page share."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from minerun.analysis import optimum
from minerun.batch.optima import Optima
from minerun.batch.results import Solved
from minerun.inputs.config.case import Run
from minerun.methods.settings import ContinuousSettings, TreeSettings
from minerun.methods.solution import Decision, Rule, Solution
from minerun.methods.tree.states import waits_of
from minerun.model.problem import Problem
from minerun.model.stage import Stage
from minerun.reports import advice
from minerun.reports.sheet import Sheet, rounded
from minerun.text import plain

CLOSING = (
    "Waiting closes the mine. An open row is for the day that the block is reached; "
    "from then on a wait follows the closed row."
)
IMPOSED = "building today was imposed by continuous.wait: never"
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

    @property
    def is_imposed(self) -> bool:
        settings = self.run.case.settings
        never = isinstance(settings, ContinuousSettings) and not settings.may_wait(0)
        return never and self.run.problem.investment is not None

    def advised(self) -> advice.Advice:
        return advice.advise(self.solution, self.at, self.price, self.run.problem.process)

    def clauses(self, block: str = "", unit: str = "") -> list[str]:
        return advice.clauses(self.advised(), block, unit) + ([IMPOSED] if self.is_imposed else [])

    def optimum(self, optima: Optima) -> "Entry | None":
        """The continuous optimum, where this is a tree's entry and departs from it."""
        best = optima.get(self.run.label)
        if isinstance(best, Solution) and optimum.departs(self.solution, best, self.at):
            return self._replace(solution=best)
        return None

    def today(self, optima: Optima) -> str:
        words, best = "; ".join(self.clauses()), self.optimum(optima)
        if best and optimum.acts_otherwise(self.solution, best.solution, self.at):
            verb = best.clauses()[0].partition(", and ")[0]
            return f"{words} on the tree, but the optimum is to {verb}"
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


def waits(problem: Problem, settings: TreeSettings) -> str:
    """Those that a tree allowed."""
    stages = [stage for stage in problem.stages() if not stage.is_committed]
    if all(waits_of(stage, settings) == (0,) for stage in stages):
        return "no waits"
    parts = []
    for steps, group in groupby(stages, lambda stage: waits_of(stage, settings)):
        *others, longest = (f"{each * settings.time_step:g}" for each in steps)
        if steps == (0,):
            allowed = "no wait"
        elif len(steps) > _MOST_WAITS:
            allowed = f"{len(steps)} waits from {others[0]} to {longest} years"
        else:
            allowed = f"a wait of {', '.join(others)}{' or ' if others else ''}{longest} years"
        parts.append(f"{allowed} {_where(list(group))}")
    return ", and ".join(parts)


def _where(stages: Sequence[Stage]) -> str:
    places = ["before building"] if stages[0].is_building else []
    if mined := [stage.number for stage in stages if not stage.is_building]:
        places.append(
            f"at stages {mined[0]} to {mined[-1]}" if mined[1:] else f"at stage {mined[0]}"
        )
    return " and ".join(places)


def _and_more(labels: Sequence[str]) -> str:
    return labels[0] + (f" and {len(labels) - 1} more" if len(labels) > 1 else "")


def _allowed(runs: Iterable[Run]) -> Iterator[str]:
    """The waits of each tree. Its stages, and so the words, may differ from run to run."""
    trees: dict[str, dict[str, list[str]]] = {}
    for run in runs:
        if isinstance(run.case.settings, TreeSettings):
            own = ", ".join(f"{k}={v}" for k, v in run.case.point.items() if k.startswith("tree"))
            words = waits(run.problem, run.case.settings)
            trees.setdefault(own, {}).setdefault(words, []).append(run.label)
    for own, kinds in trees.items():
        for words, labels in kinds.items():
            which = f" for {_and_more(labels)}" if len(kinds) > 1 else own and f" with {own}"
            yield f"The tree{which} allowed {words} (tree.wait_steps)."


def against_optimum(
    shown: Sequence[Entry], optima: Optima, places: int
) -> tuple[list[str], Sheet | None]:
    """Sentences on the trees among `shown`; the last introduces the table, if there is one."""
    runs = {entry.run.label: entry.run for entry in shown}
    lines, reasons = list(_allowed(runs.values())), dict[str, list[str]]()
    for label in runs:
        if isinstance(reason := optima.get(label), str):
            reasons.setdefault(reason, []).append(label)
    for reason, labels in reasons.items():
        which = _and_more(labels)
        lines.append(f"The tree is unchecked for {which}, as the continuous method {reason}.")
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
    every = [advice.bands(rules) for _, rules in stages]
    actions = [action for action in advice.WORDS if any(action in each for each in every)]
    closes = any(rules[0].closed for _, rules in stages)
    rows = [
        [
            *cells,
            *(["closed" if rules[0].closed else "open"] if closes else []),
            *map(bands.get, actions),
        ]
        for (cells, rules), bands in zip(stages, every, strict=True)
    ]
    headings = [advice.in_words(Decision(action)) for action in actions]
    return Sheet([*columns, *(["state"] if closes else []), *headings], rows)
