"""What a planner earns by obeying a printed headline. It shares no numerics with the product.

The price is a chain on an even grid of ln S. The first block follows the headline alone; the later
ones are worth their optimum on the same chain.
"""

import re

import numpy as np
from scipy.linalg import solve_banded

from tests.support import CENTS_A_POUND

REACH, NODES, STEPS = 7.0, 1400, 24


def parse(headline):
    """Today's verbs, and each end of the wait as (price, verbs)."""
    now, *rest = headline.lower().split("; ")
    ends = {}
    for clause in rest:
        if clause != "no price ends the wait":
            found = re.fullmatch(r"(.*) if the price (\w+) to (?:about )?([\d,.]+).*", clause)
            ends[found[2]] = float(found[3].replace(",", "")), found[1]
    return now, ends


def times(matrix, values):
    above, middle, below = matrix * values
    return middle + np.append(above[1:], 0) + np.append(0, below[:-1])


class Planner:
    def __init__(self, problem, wait):
        self.problem, self.options, self.wait = problem, problem.options, wait
        self.logs = np.log(60) + np.linspace(-REACH, REACH, NODES)
        self.matrix = self.losses(self.logs)
        later = dict.fromkeys((False, True), np.zeros(NODES))
        for index in range(len(problem.blocks) - 1, 0, -1):
            later = {big: self.best(index, big, later) for big in (False, True)}
        self.first = self.payoffs(0, False, later)

    def losses(self, logs):
        """The rate less the price's generator, in banded form. The ends reflect."""
        process, prices, step = self.problem.process, np.exp(logs), logs[1] - logs[0]
        half = process.volatility**2 / 2
        drift = process.drift_at(0, prices) / prices - half
        spread = np.maximum(half / step**2, np.abs(drift) / (2 * step))
        up, down = spread + drift / (2 * step), spread - drift / (2 * step)
        up[-1] = down[0] = 0
        rate = self.problem.discount_rate
        return np.array([-np.roll(up, 1), rate + up + down, -np.roll(down, -1)])

    def capacity(self, big):
        expand = self.options.expand
        return expand.capacity_tpy if big and expand else self.problem.capacity_tpy

    def idling(self, big):
        upkeep = self.options.maintenance_usd_per_tpy * self.capacity(big) / 1e6
        return upkeep + self.options.suspend.idle_cost_musd_per_year

    def mined(self, index, big, after):
        """Crank-Nicolson steps, of which the first two are implicit halves."""
        block, capacity = self.problem.blocks[index], self.capacity(big)
        sales = block.grade * self.problem.recovery * CENTS_A_POUND * np.exp(self.logs)
        cash = (
            capacity / 1e6 * (sales - block.cost_usd_per_t - self.options.maintenance_usd_per_tpy)
        )
        half = block.tonnes / capacity / STEPS / 2
        left = half * self.matrix + [[0], [1], [0]]
        for step in range(STEPS + 1):
            middle = solve_banded((1, 1), left, after + half * cash)
            after = middle if step < 2 else 2 * middle - after
        return after

    def payoffs(self, index, big, later):
        found = {"mine": self.mined(index, big, later[big])}
        if self.options.expand and not big:
            found["expand"] = self.mined(index, big, later[True]) - self.options.expand.cost_musd
        if abandon := self.options.abandon:
            salvage = abandon.expanded_salvage_musd if big else abandon.salvage_musd
            found["abandon"] = np.full(NODES, salvage[index])
        return found

    @staticmethod
    def waiting(matrix, waits, payoff, cost):
        rows = np.array([np.roll(waits, 1), waits, np.roll(waits, -1)])
        system = matrix * rows + np.outer([0, 1, 0], ~waits)
        return solve_banded((1, 1), system, np.where(waits, -cost, payoff))

    def best(self, index, big, later):
        suspend, found = self.options.suspend, self.payoffs(index, big, later)
        now = np.max(list(found.values()), axis=0)
        if self.wait != "any_block":
            return now
        reopen = suspend.reopen_cost_musd
        closed = payoff = np.max([v - reopen * (k != "abandon") for k, v in found.items()], axis=0)
        while True:
            waits = times(self.matrix, closed) + self.idling(big) < closed - payoff
            closed, before = self.waiting(self.matrix, waits, payoff, self.idling(big)), closed
            if np.allclose(closed, before, rtol=1e-9, atol=1e-9):
                return np.maximum(now, closed - suspend.close_cost_musd)

    def act(self, words, log, closed):
        action = next(verb for verb in ("abandon", "expand", "mine") if verb in words)
        reopens = closed and action != "abandon"
        assert ("reopen" in words) == reopens
        cost = reopens * self.options.suspend.reopen_cost_musd
        return np.interp(log, self.logs, self.first[action]) - cost

    def earns(self, headline, price):
        (now, ends), suspend = parse(headline), self.options.suspend
        if "wait" not in now:
            assert not ends
            return self.act(now, np.log(price), suspend.starts_closed)
        assert self.wait != "never"
        closes = bool(suspend.close_cost_musd) and not suspend.starts_closed
        assert now.startswith("close and") == closes
        span, waits, payoff = list(self.logs[[0, -1]]), np.ones(NODES, bool), np.zeros(NODES)
        for moves, (trigger, words) in ends.items():
            side = {"falls": 0, "rises": -1}[moves]
            span[side], waits[side] = np.log(trigger), False
            payoff[side] = self.act(words, span[side], closes or suspend.starts_closed)
        assert span[0] < np.log(price) < span[1]
        logs = np.linspace(*span, NODES)
        values = self.waiting(self.losses(logs), waits, payoff, self.idling(False))
        return np.interp(np.log(price), logs, values) - closes * suspend.close_cost_musd
