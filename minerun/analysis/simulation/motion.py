"""How paths move, and what they earn, while a block waits and while it is mined.

A continuous policy is followed on the price process itself. A tree's is followed on the tree's own
walk, merged and rounded, because that is the problem whose value the tree computes.
"""

import math
from dataclasses import dataclass

import numpy as np

from minerun.analysis.simulation.hedge import Hedge
from minerun.analysis.simulation.policy import Ranges
from minerun.methods.settings import TreeSettings
from minerun.methods.tree import branching
from minerun.methods.tree.programme import stage_revenue
from minerun.model import Floats, Ints
from minerun.model.prices import NamedProcess
from minerun.model.problem import Stage

MOST_STEPS = 400  # in one block
_SHORTEST_WAIT = 1 / 200  # years


@dataclass
class Paths:
    """One entry for each path. Money is discounted to today."""

    prices: Floats
    dates: Floats
    cash: Floats
    control: Floats


@dataclass(frozen=True)
class Motion:
    paths: Paths
    process: NamedProcess
    rate: float
    premium: float  # added to the drift of ln S; 0 is risk-neutral
    hedge: Hedge
    random: np.random.Generator

    def discounts(self, which: Ints) -> Floats:
        return np.exp(-self.rate * self.paths.dates[which])

    def _draw(self, prices: Floats, years: float | Floats) -> tuple[Floats, Floats]:
        """The next prices, and their expectations."""
        growth = np.exp(self.premium * years)
        drawn = self.process.advance(prices, years, self.random.standard_normal(len(prices)))
        return np.maximum(drawn * growth, 1e-300), self.process.mean(prices, years) * growth

    @property
    def _longest_step(self) -> float:
        variance, pull = self.process.volatility**2, self.process.pull + abs(self.premium)
        return 1 / max(2.0, variance / 0.03, pull / 0.15)

    def watch(self, stage: Stage, ranges: Ranges, which: Ints, horizon: float) -> Ints:
        """Wait until the policy says otherwise. Returns the paths whose wait ends by `horizon`."""
        paths, slopes = self.paths, self.hedge.waiting(stage)
        waits = np.array([decision.action == "wait" for decision in ranges.decisions])
        walls = np.log([1e-300, *ranges.edges, 1e300])
        began, left, ended = self.discounts(which), which, []
        years_before, horizons = paths.dates[which], paths.dates + horizon
        while len(left):
            band = ranges.locate(paths.prices[left])
            ended.append(left[~waits[band]])
            stays = waits[band] & (paths.dates[left] < horizons[left])
            left, band = left[stays], band[stays]
            prices = paths.prices[left]
            logs = np.log(prices)
            years = self._wait_steps(prices, np.minimum(logs - walls[band], walls[band + 1] - logs))
            paths.prices[left], mean = self._draw(prices, years)
            paths.dates[left] += years
            surprise = paths.prices[left] - mean
            paths.control[left] += self.discounts(left) * self.hedge.at(slopes, mean) * surprise
        done = np.sort(np.concatenate(ended))
        if self.rate:  # a wait that has not ended is paid for ever
            after = np.where(np.isin(which, done), self.discounts(which), 0)
            paths.cash[which] -= stage.idle_rate * (began - after) / self.rate
        else:
            paths.cash[which] -= stage.idle_rate * (paths.dates[which] - years_before)
        return done

    def _wait_steps(self, prices: Floats, distances: Floats) -> Floats:
        """Short near a trigger, so that it is not overshot, and long far from one."""
        distances = np.minimum(distances, 10)
        drift = np.abs(self.process.drift_at(0.0, prices) / prices + self.premium) + 1e-9
        safe = np.minimum(
            (distances / (3 * self.process.volatility + 1e-9)) ** 2, distances / (3 * drift)
        )
        longest = np.minimum(
            self._longest_step * (1 + distances**2), 0.2 / (self.process.pull + 0.02)
        )
        return np.asarray(np.clip(safe, min(_SHORTEST_WAIT, self._longest_step / 15), longest))

    def mine(self, stage: Stage, which: Ints, expanded_after: bool) -> None:
        steps = min(math.ceil(stage.years / self._longest_step), MOST_STEPS)
        years, prices = stage.years / steps, self.paths.prices[which]
        sales, future = self.hedge.mining(stage, expanded_after, steps)
        weight, half, whole = (
            stage.sales_rate * years,
            stage.discount(years / 2),
            stage.discount(years),
        )
        cash, control = np.zeros((2, len(which)))
        for step in range(steps):
            drawn, mean = self._draw(prices, years)
            middle = self.process.mean(prices, years / 2) * math.exp(self.premium * years / 2)
            # Simpson's rule for the expected sales; the step's surprise holds for half of it.
            surprise = whole * (drawn - mean)
            expected = (prices + 4 * half * middle + whole * mean) / 6
            slope = self.hedge.at(sales[step + 1] + future[step + 1], mean) + weight / 2
            cash += whole**step * weight * (expected + surprise / 2)
            control += whole**step * slope * surprise
            prices = drawn
        self._settle(which, prices, stage.years, cash - stage.mining_cost, control)

    def walk(
        self, stage: Stage, which: Ints, expanded_after: bool, wait: float, settings: TreeSettings
    ) -> None:
        """A tree's stage. Sales are the tree's expected ones, plus what each step adds to them."""
        time_step, prices = settings.time_step, self.paths.prices[which]
        waits, steps = round(wait / time_step), branching.whole_steps(stage.years, time_step)
        sales, future = self.hedge.mining(stage, expanded_after, steps)
        cash = stage_revenue(stage, prices, 0.0, waits, settings) - stage.mining_cost
        control, growth = np.zeros(len(which)), math.exp(self.premium * time_step)
        for step in range(1 - waits, steps + 1):
            down, up = branching.step(self.process, 0.0, prices, time_step)
            centre, row = (down + up) / 2, max(step, 0)
            prices = np.maximum(
                np.where(self.random.random(len(which)) < 0.5, down, up) * growth, 1e-300
            )
            discount = stage.discount(stage.years * row / max(steps, 1))
            # In a step of mining, the surprise also holds for half of the step's own sales.
            during = stage.sales_rate * stage.years / steps / 2 if step > 0 else 0.0
            response = discount * (self.hedge.at(sales[row], centre) + during)
            cash += response * (prices - centre)
            response += discount * self.hedge.at(future[row], centre)
            control += response * (prices - centre * growth)
        if not self.premium and not stage.is_last:  # a real-world walk leaves the tree's prices
            walked = self.paths.prices[which], prices, waits + steps, time_step
            prices = branching.child_of(self.process, *walked, settings.merge_tolerance)
            prices = branching.round_to_digits(prices, settings.price_digits)
        self.paths.dates[which] += wait
        self._settle(which, prices, stage.years, cash, control)

    def _settle(
        self, which: Ints, prices: Floats, years: float, cash: Floats, control: Floats
    ) -> None:
        discounts = self.discounts(which)
        self.paths.cash[which] += discounts * cash
        self.paths.control[which] += discounts * control
        self.paths.prices[which] = prices
        self.paths.dates[which] += years
