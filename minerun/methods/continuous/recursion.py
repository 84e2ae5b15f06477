"""One stage of the backward recursion, on the grid.

    start   G(s) = revenue(s) − cost [− expansion cost] + e^(−rT) E[V of the next stage]
    closed  W(s) = the best time to take max(G − reopening, salvage), paying to idle until then
    open    V(s) = max(G, salvage, W − closing)

Without suspension costs, W and V are the same.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np

from minerun.methods.continuous.grid import Grid
from minerun.methods.settings import ContinuousSettings
from minerun.methods.solution import Action
from minerun.model import Bools, Floats
from minerun.model.problem import Problem, Stage

Worths = dict[Action, Floats]
Later = Mapping[bool, Floats]  # the next stage's value, by whether the mine is expanded
Guesses = Mapping[tuple[int, bool], Bools]  # where to wait, by stage and capacity


def best_of(worths: Worths) -> Floats:
    return reduce(np.maximum, worths.values())


def start(grid: Grid, stage: Stage, later: Later) -> Worths:
    """G for each way of starting the block now."""
    cash = stage.revenue(grid.prices) - stage.mining_cost
    if stage.is_last:
        return {"mine": cash}
    starts: Worths = {"mine": cash + grid.expect(later[stage.expanded], stage.years)}
    if stage.expansion_cost is not None:
        starts["expand"] = cash - stage.expansion_cost + grid.expect(later[True], stage.years)
    return starts


def worths(stage: Stage, starts: Worths, waiting: Floats | None, closed: bool) -> Worths:
    """The value of each action, in the order that settles ties."""
    suspend = stage.problem.options.suspend
    found = (
        {way: value - suspend.reopen_cost_musd for way, value in starts.items()}
        if closed
        else dict(starts)
    )
    if waiting is not None:
        found["wait"] = waiting - (not closed) * suspend.close_cost_musd
    if stage.salvage is not None:
        found["abandon"] = np.full_like(starts["mine"], stage.salvage)
    return found


@dataclass(frozen=True)
class Solved:
    """A stage, solved. `waiting` is W, and `waits` is where a closed mine stays closed."""

    stage: Stage
    starts: Worths
    waiting: Floats | None = None
    waits: Bools | None = None
    payoff: Floats | None = None  # of ending the wait

    def worths(self, closed: bool = False) -> Worths:
        return worths(self.stage, self.starts, self.waiting, closed)

    @property
    def value(self) -> Floats:
        return best_of(self.worths())

    def at(self, grid: Grid, prices: Floats) -> Worths:
        """Today's choices, off the grid. Each is smooth, though their maximum is not."""
        starts = {way: grid.at(value, prices) for way, value in self.starts.items()}
        waiting = self.waiting
        if waiting is not None:
            waiting = grid.wait_at(waiting, prices, self.stage.idle_rate)
        return worths(self.stage, starts, waiting, self.stage.starts_closed)


def decide(
    grid: Grid,
    stage: Stage,
    starts: Worths,
    settings: ContinuousSettings,
    guess: Bools | None = None,
) -> Solved:
    if not settings.may_wait(stage.index):
        return Solved(stage, starts)
    endings = worths(stage, starts, None, closed=True)
    if stage.salvage is not None and stage.salvage <= -stage.idle_rate / grid.exits.rate:
        del endings["abandon"]  # waiting for ever is at least as good
    payoff = best_of(endings)
    return Solved(stage, starts, *grid.exits.stop(payoff, stage.idle_rate, guess), payoff)


def values_of(solved: Mapping[bool, Solved]) -> dict[bool, Floats]:
    return {expanded: one.value for expanded, one in solved.items()}


def step_back(
    grid: Grid,
    stages: Iterable[Stage],
    later: Later,
    settings: ContinuousSettings,
    guesses: Guesses | None = None,
) -> dict[bool, Solved]:
    """One block, at each capacity that the mine may have by then."""
    solved = {}
    for stage in stages:
        guess = (guesses or {}).get((stage.index, stage.expanded))
        solved[stage.expanded] = decide(grid, stage, start(grid, stage, later), settings, guess)
    return solved


def backwards(
    grid: Grid, problem: Problem, settings: ContinuousSettings, guesses: Guesses | None = None
) -> Iterator[dict[bool, Solved]]:
    """Each stage at each capacity, from the last stage to the first."""
    later: Later = {}
    for index in reversed(range(len(problem.blocks))):
        stages = (problem.stage(index, expanded) for expanded in problem.capacities(index))
        solved = step_back(grid, stages, later, settings, guesses)
        yield solved
        later = values_of(solved)
