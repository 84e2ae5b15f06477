"""Good orders for a mine too large to search exactly.

Greedy orders from each first block are improved by moving one block at a time, judged by static
NPV, which is thousands of times cheaper than the true value. The true value then picks among
them, and judges swaps of neighbouring stages for as long as time allows.
"""

import time
from collections.abc import Iterator

import numpy as np

from minerun.analysis.ordering.valuer import Best, Order, Valuer, rates
from minerun.model import Floats, Ints
from minerun.model.mine import Mine
from minerun.model.problem import Problem

_POLISHED = 4  # first blocks, for each price
_FARTHEST_MOVE = 60
_DATES = 65


class _StaticNpv:
    """Of orders that start at one block, with blocks numbered as in `mine.names`."""

    def __init__(
        self, mine: Mine, problem: Problem, first: str, price: float, sales: Floats
    ) -> None:
        self.years, self.sales_rates, self.cost_rates = rates(mine, problem, first)
        self.dates, self.sales = np.linspace(0, self.years.sum(), _DATES), sales
        self.rate = max(problem.discount_rate, 1e-6)
        losses = self.cost_rates - price * self.sales_rates
        self.greedy = mine.greedy_order(first, dict(zip(mine.names, losses.tolist(), strict=True)))

    def __call__(self, orders: Ints) -> Floats:
        ends = np.cumsum(self.years[orders], axis=1)
        sales = np.diff(np.interp(ends, self.dates, self.sales), axis=1, prepend=0)
        costs = np.diff(-np.expm1(-self.rate * ends) / self.rate, axis=1, prepend=0)
        return np.asarray(
            (sales * self.sales_rates[orders] - costs * self.cost_rates[orders]).sum(1)
        )


def candidates(mine: Mine, problem: Problem, deadline: float) -> Iterator[Order]:
    number = {name: index for index, name in enumerate(mine.names)}
    around = mine.neighbours and [[number[n] for n in mine.neighbours[name]] for name in mine.names]
    dates = np.linspace(0, problem.life_years, _DATES)
    # Mining starts only well above break-even, whatever today's price.
    floor = 1.5 * (problem.break_even_price or 0)
    for price in dict.fromkeys(
        max(p, floor) for p in np.quantile(problem.initial_prices, [0.5, 0, 1])
    ):
        mean = problem.process.discounted_mean
        sales = np.concatenate(
            [mean(np.array([price]), problem.discount_rate, 0, t) for t in dates]
        )
        ranked = []
        for first in sorted(mine.starts, key=lambda name: -mine.grades[name]):
            npv = _StaticNpv(mine, problem, first, price, sales)
            order = np.array([number[name] for name in npv.greedy])
            ranked.append((float(npv(order[None])[0]), npv, order))
            if time.monotonic() > deadline:
                break
        for _, npv, order in sorted(ranked, key=lambda each: -each[0])[:_POLISHED]:
            yield tuple(mine.names[i] for i in _polish(order, npv, around or None, deadline))
            if time.monotonic() > deadline:
                return


def _polish(order: Ints, npv: _StaticNpv, around: list[list[int]] | None, deadline: float) -> Ints:
    improved, places = True, np.arange(len(order))
    while improved:
        improved = False
        for place in range(1, len(order)):
            if time.monotonic() > deadline:
                return order
            targets = np.array(_reach(order, place, around))[:, None]
            taken = places + ((places >= place) & (places < targets))
            taken = taken - ((places <= place) & (places > targets))
            moved = order[np.where(places == targets, place, taken)]
            worths = npv(moved)
            stay = worths[place - targets[0, 0]]
            if worths.max() > stay + 1e-9 * abs(stay):
                order, improved = moved[worths.argmax()], True
    return order


def _reach(order: Ints, place: int, around: list[list[int]] | None) -> range:
    """Where a block can move to: after its first neighbour, and before any that relies on it."""
    low, high = max(1, place - _FARTHEST_MOVE), min(len(order) - 1, place + _FARTHEST_MOVE)
    if around:
        position = np.argsort(order).tolist()
        block = order[place]
        low = max(low, min(position[other] for other in around[block]) + 1)
        for other in around[block]:
            spare = any(position[n] < position[other] for n in around[other] if n != block)
            if position[other] > place and not spare:
                high = min(high, position[other] - 1)
    return range(low, high + 1)


def swap_neighbours(valuer: Valuer, best: Best, deadline: float) -> None:
    """Try each swap of two stages in a row, by true value, until none helps or time is up."""
    done: set[Order] = set()
    while left := [index for index, order in enumerate(best.orders) if order not in done]:
        price, order = left[0], best.orders[left[0]]
        done.add(order)
        if time.monotonic() > deadline:
            return
        _, trail = valuer.roll_back(order, {})
        for place in range(1, len(order) - 1):
            if time.monotonic() > deadline:
                return
            if valuer.mine.can_follow(order[place + 1], set(order[:place])):
                prefix = (*order[:place], order[place + 1], order[place])
                swapped = (*prefix, *order[place + 2 :])
                best.offer(swapped, valuer.roll_back(prefix, trail[place + 2])[0])
                if best.orders[price] == swapped:
                    order = swapped  # the stages still to try keep their values
