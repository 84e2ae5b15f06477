"""The discrete problem: in each state, the decisions, their cash and where they lead.

    J(s) = max over decisions of  cash(s) + e^(−r(τ+T)) Σ p(s, s') J(s')      [5.46-5.48]

The five models of Guajardo (2007), chapter 5, differ only in the decisions present. The linear
programme has one row for each state and decision; induction takes the maximum directly.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.sparse import csr_array

from minerun.methods.settings import TreeSettings
from minerun.methods.solution import Decision, Rule
from minerun.methods.tree.branching import mean_path, whole_steps
from minerun.methods.tree.states import Key, Layer, Shape, grow
from minerun.model import Floats, Ints
from minerun.model.prices import annuity
from minerun.model.problem import Problem, Stage

# Decisions this close, relative to the size of the cash flows, tie. The first listed is taken.
TIE = 1e-10

Values = dict[Key, Floats]


@dataclass(frozen=True)
class Choice:
    """One decision, for all the states of a layer."""

    decision: Decision
    cash: Floats
    target: Key | None = None
    discount: float = 0.0
    probabilities: csr_array | None = None

    def ahead(self, values: Values) -> Floats:
        """The discounted expectation of the next stage's values."""
        if self.target is None or self.probabilities is None:
            return np.zeros(len(self.cash))
        expected: Floats = self.probabilities @ values[self.target]
        return self.discount * expected

    def worth(self, values: Values) -> Floats:
        return self.cash + self.ahead(values)


@dataclass(frozen=True)
class Programme:
    problem: Problem
    layers: dict[Key, Layer]
    choices: dict[Key, list[Choice]]

    @property
    def initial_states(self) -> Ints:
        return self.layers[0, False].locate(0.0, np.array(self.problem.initial_prices))

    @property
    def size(self) -> dict[str, int]:
        every = [choice for choices in self.choices.values() for choice in choices]
        rows = sum(len(choice.cash) for choice in every)
        moves = sum(c.probabilities.nnz for c in every if c.probabilities is not None)
        states = sum(len(layer) for layer in self.layers.values())
        return {"states": states, "rows": rows, "nonzeros": rows + moves}

    @cached_property
    def magnitudes(self) -> Values:
        """The size of the money at stake in each state: a yardstick for errors and ties."""
        sizes: Values = {}
        for key in sorted(self.layers, reverse=True):
            stage, choices = self.problem.stage(*key), self.choices[key]
            gains = [choice.ahead(sizes) + np.maximum(choice.cash, 0) for choice in choices]
            outlay = np.maximum(-choices[0].cash, 0) + stage.mining_cost
            sizes[key] = np.max(gains, axis=0) + outlay + 1e-12
        return sizes

    def best(self, values: Values) -> dict[Key, Ints]:
        """The index of each state's best choice."""
        sizes, best = self.magnitudes, {}
        for key, choices in self.choices.items():
            worth = np.array([choice.worth(values) for choice in choices])
            best[key] = np.argmax(worth >= worth.max(axis=0) - TIE * sizes[key], axis=0)
        return best

    def rules(self, best: dict[Key, Ints]) -> Iterator[Rule]:
        """Each run of neighbouring states that share a decision."""
        dated = self.problem.process.time_dependent
        for key in sorted(self.layers):
            closed, layer = self.problem.stage(*key).starts_closed, self.layers[key]
            for date, prices in layer.cohorts.items():
                chosen = best[key][layer.locate(date, prices)]
                ends = np.append(np.flatnonzero(np.diff(chosen)), len(prices) - 1)
                for first, last in zip([0, *(ends[:-1] + 1)], ends, strict=True):
                    action, wait = self.choices[key][chosen[first]].decision
                    span = float(prices[first]), float(prices[last])
                    yield Rule(*key, closed, *span, action, wait, date if dated else None)


_grow = lru_cache(maxsize=1)(grow)


def formulate(problem: Problem, settings: TreeSettings) -> Programme:
    layers = _grow(Shape.of(problem, settings))
    choices = {
        key: list(_choices(problem.stage(*key), layer, settings)) for key, layer in layers.items()
    }
    return Programme(problem, layers, choices)


def _choices(stage: Stage, layer: Layer, settings: TreeSettings) -> Iterator[Choice]:
    """In the order that settles ties: the shorter wait, not expanding, not abandoning."""
    allowed = settings.wait_steps[stage.index]
    for steps in allowed:
        wait = round(steps * settings.time_step, 12)
        cash = _cash(stage, layer, steps, settings)
        if stage.is_last:
            yield Choice(Decision("mine", wait), cash)
            continue
        discount = stage.discount(wait + stage.years)
        target = (stage.index + 1, stage.expanded)
        yield Choice(Decision("mine", wait), cash, target, discount, layer.moves[steps, target])
        if stage.expansion_cost is not None:
            target = (stage.index + 1, True)
            cash = cash - stage.discount(wait) * stage.expansion_cost
            moves = layer.moves[steps, target]
            yield Choice(Decision("expand", wait), cash, target, discount, moves)
    if settings.walk_away_rows:
        for steps in sorted(set().union(*settings.wait_steps) - set(allowed)):
            wait = round(steps * settings.time_step, 12)
            yield Choice(Decision("walk_away", wait), _cash(stage, layer, steps, settings))
    if stage.salvage is not None:
        yield Choice(Decision("abandon"), np.full(len(layer), stage.salvage))


def _cash(stage: Stage, layer: Layer, wait_steps: int, settings: TreeSettings) -> Floats:
    """Waiting, then mining the block, discounted to the start of the stage."""
    wait = wait_steps * settings.time_step
    revenue = np.concatenate(
        [
            stage_revenue(stage, prices, date, wait_steps, settings)
            for date, prices in layer.cohorts.items()
        ]
    )
    return stage.discount(wait) * (revenue - stage.mining_cost) - stage.waiting_cost(wait)


def stage_revenue(
    stage: Stage, prices: Floats, date: float, wait_steps: int, settings: TreeSettings
) -> Floats:
    """Revenue at the start of extraction, given the prices at the start of the stage."""
    time_step = settings.time_step
    if settings.revenue == "expected":  # [5.5]
        return stage.revenue(prices, wait_steps * time_step, date)
    if settings.revenue == "stage_start":  # [5.11]
        return stage.revenue(prices, 0.0, date + wait_steps * time_step)
    rate = stage.problem.discount_rate
    # A step's sales are paid at its start [4.5], or as they are made (the formula after it).
    length = time_step if settings.revenue == "stepwise" else annuity(rate, time_step)
    starts = time_step * np.arange(whole_steps(stage.years, time_step))
    weights = np.append(np.zeros(wait_steps), length * np.exp(-rate * starts))
    return stage.sales_rate * mean_path(stage.problem.process, prices, weights, time_step, date)
