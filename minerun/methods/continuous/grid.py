"""The grid of prices: fine among the prices that matter, and reaching far into both tails."""

import math
from collections.abc import Iterable
from functools import lru_cache, partial

import numpy as np

from minerun.methods.continuous.stopping import Exits, log_coefficients
from minerun.model import Floats
from minerun.model.diffusion import Stencils, TimeStep, averaged
from minerun.model.problem import Problem
from minerun.model.stage import Stage

# In ln S, at level 0. Each level halves the spacing and lengthens the tails, so that comparing two
# levels shows the error of both.
SPACING = 0.04
TAIL = 12.0
TAIL_GROWTH = 1.5
_NODES_KEPT = 200_000


def _landmarks(problem: Problem) -> Iterable[float]:
    yield from problem.initial_prices
    if problem.process.resting_price:
        yield problem.process.resting_price
    if even := problem.break_even_price:
        if problem.investment:
            yield even
        for fixed, per_price in (stage.line for stage in problem.stages()):
            if per_price:
                yield min(max(-fixed / per_price, even / 100), even * 100)


class Grid:
    def __init__(self, problem: Problem, level: int, revisits: bool = False) -> None:
        """`revisits` keeps each duration's factorisation, for a caller that meets them again."""
        self.level, self.process, self.rate = level, problem.process, problem.discount_rate
        marks = np.log(list(_landmarks(problem)))
        self.core = low, high = float(marks.min()), float(marks.max())
        resting = self.process.resting_price
        centre = math.log(resting) if resting else (low + high) / 2
        width = max(2.0, high - centre, centre - low)
        self.spacing, tail = SPACING / 2**level, TAIL + TAIL_GROWTH * level
        first, last = (
            round(width * math.asinh((end - centre) / width) / self.spacing)
            for end in (low - tail, high + tail)
        )
        self.logs = centre + width * np.sinh(np.arange(first, last + 1) * self.spacing / width)
        self.prices = np.exp(self.logs)
        self.exits = Exits.on_grid(self.process, self.rate, self.logs)
        self.generator = Stencils(self.prices).generator(
            self.process.drift_at(0.0, self.prices),
            self.process.volatility_at(0.0, self.prices),
            self.rate,
        )
        drift, half_variance = log_coefficients(self.process, np.linspace(low, high, 9))
        self._speed, self._noise = np.abs(drift).max(), math.sqrt(2 * half_variance.min())
        kept = max(2, _NODES_KEPT // len(self.logs)) if revisits else 2
        self.time_step = lru_cache(maxsize=kept)(partial(TimeStep, self.generator))

    def steps(self, years: float) -> int:
        """More where the drift carries a kink a long way and little noise smooths it."""
        travel = min(self._speed * years, self.core[1] - self.core[0] + 2)
        blur = max(self.spacing, self._noise * math.sqrt(years))
        return 2 + self.level + int(travel / (8 * blur))

    def expect(self, values: Floats, years: float, flow: Floats | None = None) -> Floats:
        """e^(−r · years) E[values at the price after `years`], with `flow` earned until then."""
        count = self.steps(years) if years else 0
        for _ in range(count):
            values = self.time_step(years / count).back(values, flow)
        return values

    def worth(self, stage: Stage) -> Floats:
        """What a stage pays if it starts at each node."""
        worth = stage.straight_worth(stage.price_years(self.prices))
        if stage.is_straight:
            return worth
        flow = averaged(stage.bend, self.prices) / stage.years
        return worth + self.expect(np.zeros_like(worth), stage.years, flow)

    def at(self, values: Floats, prices: Floats) -> Floats:
        """A smooth function between the nodes: the cubic through the nearest four."""
        nodes = np.searchsorted(self.prices, prices) + np.arange(-2, 2)[:, None]
        known, table = self.prices[nodes], values[nodes]
        for order in (1, 2, 3):  # Neville's scheme
            low, high = known[:-order], known[order:]
            table = ((prices - low) * table[1:] + (high - prices) * table[:-1]) / (high - low)
        return np.asarray(table[0])

    def wait_at(self, values: Floats, prices: Floats, cost: float | Floats) -> Floats:
        """The value of waiting at `prices` until the price reaches a node."""
        logs = np.log(prices)
        above = np.searchsorted(self.logs, logs, side="right")
        exits = Exits.between(self.process, self.rate, self.logs[above - 1], logs, self.logs[above])
        return exits.up * values[above] + exits.down * values[above - 1] - cost * exits.years
