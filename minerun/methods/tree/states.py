"""The tree's states, stage by stage, and the probabilities of moving between them.

A state is a stage, a capacity and a price, also a date when the process depends on time, and a pool
of losses when they are carried forward. A stage with a wait of w steps moves the price by
floor(T/Δt + ½) + w steps. The prices do not depend on money, so problems that differ only in money
share them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
import scipy  # its submodules load on first use, so checking a small tree needs none

from minerun.methods.settings import TreeSettings, waits_of, whole_steps
from minerun.methods.tree.branching import Branches, Rounding, branch
from minerun.methods.tree.reduction import Walk
from minerun.model import Floats, Ints
from minerun.model.prices import Process
from minerun.model.problem import Problem

Key = tuple[int, bool]  # stage, expanded
Cohorts = dict[float, Floats]  # start date → prices, both ascending


def rounding_after(stage: int, settings: TreeSettings) -> Rounding:
    digits = settings.price_digits
    own = digits[min(stage, len(digits) - 1)] if isinstance(digits, tuple) else digits
    return Rounding(own, settings.price_step)


@dataclass(frozen=True)
class Shape:
    """All that decides the states."""

    process: Process
    initial_prices: tuple[float, ...]
    years: tuple[tuple[float, ...], ...]  # by stage: at the original, then the expanded capacity
    wait_steps: tuple[tuple[int, ...], ...]
    time_step: float
    merge_tolerance: float
    roundings: tuple[Rounding, ...]  # of the prices after each stage
    reduced: bool

    @classmethod
    def of(cls, problem: Problem, settings: TreeSettings) -> Shape:
        years = tuple(
            tuple(problem.stage(index, expanded).years for expanded in problem.capacities(index))
            for index in range(len(problem.steps))
        )
        return cls(
            problem.process,
            problem.initial_prices,
            years,
            tuple(waits_of(stage, settings) for stage in problem.stages()),
            settings.time_step,
            settings.merge_tolerance,
            tuple(rounding_after(index, settings) for index in range(len(years))),
            settings.reduced,
        )

    def capacities(self, stage: int) -> tuple[bool, ...]:
        return (False, True)[: len(self.years[stage])]

    def steps(self, key: Key, wait: int) -> int:
        return whole_steps(self.years[key[0]][key[1]], self.time_step) + wait

    def branch(self, key: Key, wait: int, parents: Floats, date: float) -> Iterator[Branches]:
        """The rounded children of some of a layer's prices."""
        steps, rounding = self.steps(key, wait), self.roundings[key[0]]
        if self.reduced:
            walk = Walk(self.process, steps, self.time_step, date)
            yield from walk.branch(parents, self.merge_tolerance, rounding)
            return
        for each in branch(
            self.process, parents, steps, self.time_step, self.merge_tolerance, date
        ):
            yield each._replace(prices=rounding(each.prices), lowest_leaves=np.empty(0))

    def arrival(self, key: Key, wait: int, date: float) -> float:
        """When the next stage starts, if the process looks at the date."""
        elapsed = wait * self.time_step + self.years[key[0]][key[1]]
        return round(date + elapsed, 9) if self.process.time_dependent else 0.0

    def targets(self, key: Key) -> list[Key]:
        """The layers that a layer leads to."""
        stage, expanded = key
        if stage + 1 == len(self.years):
            return []
        return [(stage + 1, after) for after in self.capacities(stage + 1) if after >= expanded]


@dataclass
class Layer:
    """The states of one stage at one capacity: by pool, then by date, then by price."""

    cohorts: Cohorts
    # By (wait, next layer): a row of probabilities for each date and price.
    moves: dict[tuple[int, Key], scipy.sparse.csr_array] = field(default_factory=dict)
    pools: Floats | None = None

    def slices(self) -> Iterator[tuple[float | None, float, Floats, slice]]:
        """Each pool and date, with its prices and their places among the states."""
        start = 0
        for pool in [None] if self.pools is None else self.pools.tolist():
            for date, prices in self.cohorts.items():
                yield pool, date, prices, slice(start, start := start + len(prices))

    @property
    def prices(self) -> Floats:
        return np.concatenate([prices for _, _, prices, _ in self.slices()])

    def __len__(self) -> int:
        return sum(len(prices) for _, _, prices, _ in self.slices())

    def locate(self, date: float, prices: Floats) -> Ints:
        before = sum(len(others) for start, others in self.cohorts.items() if start < date)
        return before + np.searchsorted(self.cohorts[date], prices)


def _children(shape: Shape, key: Key, layer: Layer, wait: int) -> Iterator[tuple[float, Branches]]:
    """The children of a layer's states, in order, with the date on which they start."""
    for date, parents in layer.cohorts.items():
        for branches in shape.branch(key, wait, parents, date):
            yield shape.arrival(key, wait, date), branches


def _matrix(children: list[tuple[float, Branches]], target: Layer) -> scipy.sparse.csr_array:
    columns = np.concatenate([target.locate(date, branches.prices) for date, branches in children])
    ends = np.cumsum(np.concatenate([[0], *(branches.counts for _, branches in children)]))
    probabilities = np.concatenate([branches.probabilities for _, branches in children])
    matrix = scipy.sparse.csr_array(
        (probabilities, columns.astype(np.int32), ends.astype(np.int32)),
        shape=(len(ends) - 1, len(target)),
    )
    matrix.sum_duplicates()
    return matrix


def _layer(reached: dict[float, list[Floats]]) -> Layer:
    return Layer({date: np.unique(np.concatenate(reached[date])) for date in sorted(reached)})


def grow(
    shape: Shape,
    keep_moves: bool = True,
    watch: Callable[[dict[Key, Layer], int], None] | None = None,
) -> dict[Key, Layer]:
    """Every state that a decision can reach.

    `watch` sees the layers and the number of transitions so far, before each batch of work.
    """
    layers = {(0, False): Layer({0.0: np.unique(shape.initial_prices)})}
    transitions = 0
    for stage in range(len(shape.years) - 1):
        reached: dict[Key, dict[float, list[Floats]]] = {}
        kept: dict[tuple[Key, int], list[tuple[float, Branches]]] = {}
        for key in [(stage, expanded) for expanded in shape.capacities(stage)]:
            for wait in shape.wait_steps[stage]:
                if watch:
                    watch(layers, transitions)
                for date, branches in _children(shape, key, layers[key], wait):
                    prices = np.unique(branches.prices)
                    for target in shape.targets(key):
                        reached.setdefault(target, {}).setdefault(date, []).append(prices)
                        transitions += len(branches.prices)
                    if keep_moves:
                        kept.setdefault((key, wait), []).append((date, branches))
                    if watch:
                        watch(layers, transitions)
        layers.update({target: _layer(prices) for target, prices in reached.items()})
        for (key, wait), children in kept.items():
            for target in shape.targets(key):
                layers[key].moves[wait, target] = _matrix(children, layers[target])
    return layers
