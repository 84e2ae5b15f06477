"""Valuing many orders of one mine on one grid."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from minerun.methods.continuous.grid import Grid
from minerun.methods.continuous.recursion import Later, Solved, best_of, step_back, values_of
from minerun.methods.settings import ContinuousSettings
from minerun.model import Floats
from minerun.model.mine import Mine
from minerun.model.problem import Problem, Stage

Order = tuple[str, ...]


@dataclass(frozen=True)
class Valuer:
    mine: Mine
    problem: Problem  # of any one order
    settings: ContinuousSettings
    grid: Grid

    @property
    def prices(self) -> Floats:
        return np.array(self.problem.initial_prices)

    def stages(self, index: int, name: str, first: str) -> list[Stage]:
        block = self.mine.block(name, first)
        return [Stage(self.problem, index, k, block) for k in self.problem.capacities(index)]

    def today(self, solved: Solved) -> Floats:
        return best_of(solved.at(self.grid, self.prices))

    def roll_back(self, prefix: Sequence[str], later: Later) -> tuple[Floats, list[Later]]:
        """Today's values of mining `prefix` and then having `later`; and each stage's value."""
        trail = [later]
        for index in reversed(range(len(prefix))):
            stages = self.stages(index, prefix[index], prefix[0])
            solved = step_back(self.grid, stages, trail[-1], self.settings)
            trail.append(values_of(solved))
        return self.today(solved[False]), trail[::-1]


class Best:
    """The best order seen so far at each initial price."""

    def __init__(self, count: int) -> None:
        self.values = np.full(count, -np.inf)
        self.orders: list[Order] = [()] * count

    def beaten_by(self, values: Floats) -> Floats:
        """By how much, beyond rounding; zero where it is not."""
        lead: Floats = values - 1e-10 * np.abs(values) - 1e-12 - self.values
        return np.maximum(lead, 0)

    def offer(self, order: Order, values: Floats) -> None:
        for index in np.flatnonzero(self.beaten_by(values)).tolist():
            self.values[index], self.orders[index] = values[index], order
