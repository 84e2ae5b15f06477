"""One stage of the backward recursion, on the grid.

    start   G(s) = the stage's worth − the outlays of starting + e^(−rT) E[V of the next stage]
    closed  W(s) = the best time to take max(G − reopening, leaving), paying to idle until then
    open    V(s) = max(G, leaving, W − closing)

Without suspension costs, W and V are the same.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from minerun.methods.continuous import deadline
from minerun.methods.continuous.nodes import Nodes
from minerun.methods.settings import ContinuousSettings
from minerun.model import Bools, Floats
from minerun.model.problem import Problem
from minerun.model.stage import Action, Stage

Worths = dict[Action, Floats]
Later = Mapping[bool, Floats]  # the next stage's value, by whether the mine is expanded
Guesses = Mapping[tuple[int, bool], Bools]  # where to wait, by stage and capacity


def best_of(worths: Worths) -> Floats:
    return reduce(np.maximum, worths.values())


def start(grid: Nodes, stage: Stage, later: Later) -> Worths:
    """G for each way of starting the stage now."""
    worth, starts = grid.worth(stage), {}
    for way, after in stage.starts.items():
        ahead = grid.expect(later[after], stage.years) if later else 0.0
        starts[way] = worth - stage.outlays(way) + ahead
    return starts


@dataclass(frozen=True)
class Solved:
    """A stage, solved. `waiting` is W, and `waits` is where a closed mine stays closed."""

    stage: Stage
    starts: Worths
    exit: Action | None = None
    waiting: Floats | None = None
    waits: Bools | None = None
    payoff: Floats | None = None  # of ending the wait
    # With a deadline: the date, what waiting loses a year as it nears, and the later dates.
    date: float | None = None
    decay: Floats | None = None
    later_dates: tuple["Solved", ...] = ()
    losses_musd: float | None = None

    def worths(self, closed: bool = False) -> Worths:
        """The value of each action, in the order that settles ties."""
        stage, by_action = self.stage, dict(self.starts)
        for way in self.starts if closed else ():
            by_action[way] = by_action[way] - (stage.outlay(way, closed) - stage.outlay(way))
        if self.waiting is not None:
            by_action["wait"] = self.waiting - stage.outlay("wait", closed)
        if self.exit:
            by_action[self.exit] = np.full_like(best_of(self.starts), 0.0 - stage.outlay(self.exit))
        return by_action

    @property
    def value(self) -> Floats:
        return best_of(self.worths())

    def at(self, grid: Nodes, prices: Floats) -> Worths:
        """Today's choices, off the grid. Each is smooth, though their maximum is not."""
        starts = {way: grid.at(value, prices) for way, value in self.starts.items()}
        waiting = self.waiting
        if waiting is not None:
            decay = 0.0 if self.decay is None else grid.roughly(self.decay, prices)
            waiting = grid.wait_at(waiting, prices, self.stage.idle_rate + decay)
        return Solved(self.stage, starts, self.exit, waiting).worths(self.stage.starts_closed)


def decide(
    grid: Nodes,
    stage: Stage,
    starts: Worths,
    settings: ContinuousSettings,
    guess: Bools | None = None,
) -> Solved:
    if not settings.waits_before(stage):
        return Solved(stage, starts, None if stage.is_building else stage.exit)  # it builds today
    now = Solved(stage, starts, stage.exit)
    endings = now.worths(closed=True)
    if stage.deadline is not None:
        return _until_the_deadline(grid, now, best_of(endings), stage.deadline)
    if stage.exit and stage.outlay(stage.exit) >= stage.idle_rate / grid.exits.rate:
        del endings[stage.exit]  # waiting for ever is at least as good
    payoff = best_of(endings)
    waiting, waits = grid.exits.stop(payoff, stage.idle_rate, guess)
    return Solved(stage, starts, stage.exit, waiting, waits, payoff)


def _until_the_deadline(grid: Nodes, now: Solved, payoff: Floats, years: float) -> Solved:
    dated = [replace(now, date=years)]
    for date, waiting, waits, decay in deadline.back(grid, payoff, now.stage.idle_rate, years):
        dated.append(
            replace(now, waiting=waiting, waits=waits, payoff=payoff, date=date, decay=decay)
        )
    return replace(dated[-1], later_dates=tuple(dated[-2::-1]))


def values_of(solved: Mapping[bool, Solved]) -> dict[bool, Floats]:
    return {expanded: one.value for expanded, one in solved.items()}


def step_back(
    grid: Nodes,
    stages: Iterable[Stage],
    later: Later,
    settings: ContinuousSettings,
    guesses: Guesses | None = None,
) -> dict[bool, Solved]:
    """One stage, at each capacity that the mine may have by then."""
    solved = {}
    for stage in stages:
        guess = (guesses or {}).get((stage.index, stage.expanded))
        solved[stage.expanded] = decide(grid, stage, start(grid, stage, later), settings, guess)
    return solved


def backwards(
    grid: Nodes, problem: Problem, settings: ContinuousSettings, guesses: Guesses | None = None
) -> Iterator[dict[bool, Solved]]:
    """Each stage at each capacity, from the last stage to the first, with any losses offset."""
    later: Later = {}
    for index in reversed(range(len(problem.steps))):
        stages = (problem.stage(index, expanded) for expanded in problem.capacities(index))
        solved = step_back(grid, stages, later, settings, guesses)
        yield solved
        later = values_of(solved)
