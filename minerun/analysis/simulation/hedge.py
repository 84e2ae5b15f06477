"""How the mine's remaining value responds to the price, for a control variate.

Summed along a path, slope × (the next price − its expectation) has mean zero whatever the slopes,
and with good ones it cancels most of the outcome's noise, heavy tail included. The slopes come from
a coarse grid. An error in them costs variance and cannot bias the mean, so the simulation stays an
independent check of the computed value.
"""

from functools import cache

import numpy as np

from minerun.methods.continuous.grid import Grid
from minerun.methods.continuous.recursion import backwards
from minerun.methods.settings import ContinuousSettings
from minerun.model import Floats
from minerun.model.diffusion import TimeStep
from minerun.model.problem import Problem
from minerun.model.stage import Stage


class Hedge:
    def __init__(self, problem: Problem, settings: ContinuousSettings) -> None:
        self.problem, self.grid = problem, Grid(problem, 0)
        self._stages = list(backwards(self.grid, problem, settings))[::-1]
        self._tables = cache(self._tabulate)

    def at(self, slopes: Floats, prices: Floats) -> Floats:
        return np.asarray(np.interp(prices, self.grid.prices, slopes))

    def waiting(self, stage: Stage) -> Floats:
        solved = self._stages[stage.index][stage.expanded]
        values = solved.value if solved.waiting is None else solved.waiting
        return np.asarray(np.gradient(values, self.grid.prices))

    def working(self, stage: Stage, expanded_after: bool, steps: int) -> tuple[Floats, Floats]:
        """The slopes of the stage's remaining cash, and of what follows it, after each step."""
        return self._tables(stage.index, stage.expanded, expanded_after, steps)

    def _tabulate(
        self, index: int, expanded: bool, after: bool, steps: int
    ) -> tuple[Floats, Floats]:
        stage, prices = self.problem.stage(index, expanded), self.grid.prices
        step = TimeStep(self.grid.generator, stage.years / max(steps, 1))
        own = [np.zeros_like(prices)]
        future = [own[0] if stage.is_last else self._stages[index + 1][after].value]
        for _ in range(steps):
            own.append(step.back(own[-1], stage.books(prices).cash / stage.years))
            future.append(step.back(future[-1]))
        return np.gradient(own[::-1], prices, axis=1), np.gradient(future[::-1], prices, axis=1)
