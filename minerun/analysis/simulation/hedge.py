"""How the mine's remaining value responds to the price, for a control variate.

Summed along a path, slope × (the next price − its expectation) has mean zero whatever the slopes,
and with good ones it cancels most of the outcome's noise, heavy tail included. The slopes come from
a coarse grid. An error in them costs variance and cannot bias the mean, so the simulation stays an
independent check of the computed value.
"""

from functools import lru_cache

import numpy as np

from minerun.methods.continuous.recursion import backwards
from minerun.methods.continuous.refinement import grid_for
from minerun.methods.settings import ContinuousSettings
from minerun.model import Floats
from minerun.model.problem import Problem
from minerun.model.stage import Stage

Slopes = list[Floats]
_KEPT = 100_000  # nodes, over all the stages whose tables are kept


class Hedge:
    def __init__(self, problem: Problem, settings: ContinuousSettings) -> None:
        self.problem, self.grid = problem, grid_for(problem, 0)
        self._stages = list(backwards(self.grid, problem, settings))[::-1]
        self._tables = lru_cache(maxsize=_KEPT // len(self.grid.prices))(self._tabulate)

    def gain(self, slopes: Floats, expected: Floats, drawn: Floats) -> Floats:
        """What the surprise in these states adds to a value with these slopes."""
        return np.asarray((self.grid.slopes_at(slopes, expected) * (drawn - expected)).sum(axis=0))

    def waiting(self, stage: Stage) -> Floats:
        solved = self._stages[stage.index][stage.expanded]
        return self.grid.slopes(solved.value if solved.waiting is None else solved.waiting)

    def working(self, stage: Stage, expanded_after: bool, steps: int) -> tuple[Slopes, Slopes]:
        """The slopes of the stage's remaining cash, and of what follows it, after each step."""
        return self._tables(stage.index, stage.expanded, expanded_after, steps)

    def _tabulate(
        self, index: int, expanded: bool, after: bool, steps: int
    ) -> tuple[Slopes, Slopes]:
        stage, grid = self.problem.stage(index, expanded), self.grid
        own = [np.zeros_like(grid.prices)]
        future = [own[0] if stage.is_last else self._stages[index + 1][after].value]
        for _ in range(steps):
            step = grid.time_step(stage.years / steps)
            own.append(step.back(own[-1], stage.books(grid.prices).cash / stage.years))
            future.append(step.back(future[-1]))
        return list(map(grid.slopes, own[::-1])), list(map(grid.slopes, future[::-1]))
