"""The search for the best order: exact where the time allows, else heuristic with a bound.

Candidates are compared on one shared grid. Every value reported for a fixed order then comes from
the continuous method itself, so it is the value that `minerun solve` gives for that order.
Losses carried forward are offset on the shared grid, which makes its values upper bounds.
"""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from minerun.analysis.ordering import exact, heuristic, relaxation
from minerun.analysis.ordering.valuer import Best, Order, Valuer
from minerun.methods import dispatch
from minerun.methods.continuous.grid import Grid
from minerun.methods.settings import ContinuousSettings
from minerun.methods.solution import Solution
from minerun.model import Floats
from minerun.model.mine import Mine
from minerun.model.problem import Problem
from minerun.progress import Progress

MAX_PROGRAMME_BYTES = 1.5e9
_FINALISTS = 4  # orders for which the time limit reserves a full valuation


@dataclass(frozen=True)
class Found:
    """At one initial price. `proved` says that nothing of this kind is worth more than `value`."""

    initial_price: float
    kind: str
    order: Order
    value: float
    upper_bound: float
    proved: bool
    error: float
    own_sequence: str | None  # the best of the user's
    own_value: float | None


def any_order(mine: Mine) -> Order:
    rank = {name: -grade for name, grade in mine.grades.items()}
    return mine.greedy_order(min(mine.starts, key=rank.__getitem__), rank)


def search(
    mine: Mine,
    template: Problem,
    settings: ContinuousSettings,
    own: Mapping[str, Order],
    seconds: float,
    progress: Progress,
) -> list[Found]:
    started = time.monotonic()
    solutions: dict[Order, Solution] = {}

    def value_in_full(order: Order) -> Floats:
        if order not in solutions:
            solutions[order] = dispatch.solve(
                replace(template, blocks=mine.blocks(order)), settings
            )
        return np.array(solutions[order].values)

    for order in own.values() or [any_order(mine)]:
        value_in_full(order)
    seed, solution = next(iter(solutions.items()))
    each = min(s.seconds["total"] for s in solutions.values())
    deadline = started + 0.95 * seconds - 1.5 * each * min(_FINALISTS, len(template.initial_prices))
    problem = replace(template, blocks=mine.blocks(seed))
    valuer = Valuer(
        mine, problem, settings, Grid(problem, solution.size["grids"] - 1, revisits=True)
    )
    truly = value_in_full if template.tax.carries_losses else None
    with np.errstate(all="ignore"):
        best, ceiling, adaptive = _explore(valuer, list(solutions), truly, deadline, progress)
    for order in sorted(dict.fromkeys(best.orders), key=lambda order: -best.orders.count(order)):
        if adaptive or time.monotonic() + 1.3 * each < started + seconds:
            value_in_full(order)
    return [
        found
        for index, price in enumerate(template.initial_prices)
        for found in _rows(index, price, solutions, own, float(ceiling[index]), adaptive, valuer)
    ]


def _explore(
    valuer: Valuer,
    seeds: list[Order],
    truly: Callable[[Order], Floats] | None,
    deadline: float,
    progress: Progress,
) -> tuple[Best, Floats, exact.Adaptive | None]:
    """The best orders, the highest bound not ruled out, and the adaptive optimum if in reach."""
    best, started = Best(len(valuer.prices)), time.monotonic()
    on_the_grid = valuer.roll_back(seeds[0], {})[0]
    best.offer(seeds[0], truly(seeds[0]) if truly else on_the_grid)
    per_move = (time.monotonic() - started) / len(seeds[0])
    affordable = (deadline - time.monotonic()) / per_move
    fits = MAX_PROGRAMME_BYTES / (16 * len(valuer.grid.prices))
    if moves := exact.enumerate_moves(valuer.mine, int(min(affordable, fits))):
        progress.begin("Choosing the next block in each state", len(moves))

        def tick() -> bool:
            progress.advance()
            return time.monotonic() < started + 0.9 * (deadline - started)

        if adaptive := exact.adaptive(valuer, moves, tick):
            progress.begin("Proving the best fixed order", 1)
            steady = map(adaptive.steady_order, range(len(valuer.prices)))
            for order in dict.fromkeys([*seeds[1:], *steady]):
                best.offer(order, truly(order) if truly else valuer.roll_back(order, {})[0])
            return best, exact.branch_and_bound(valuer, adaptive, best, truly, deadline), adaptive
    progress.begin("Too large to prove: searching until the time limit", 1)
    ceiling = relaxation.upper_bound(valuer.mine, valuer.problem, valuer.settings)
    valuer, best = (
        replace(valuer, grid=Grid(valuer.problem, 0, revisits=True)),
        Best(len(valuer.prices)),
    )
    halfway = (time.monotonic() + deadline) / 2
    for order in dict.fromkeys(
        [*heuristic.candidates(valuer.mine, valuer.problem, halfway), *seeds]
    ):
        if not best.orders[0] or time.monotonic() < deadline:
            best.offer(order, valuer.roll_back(order, {})[0])
    heuristic.swap_neighbours(valuer, best, deadline)
    return best, ceiling, None


def _rows(
    index: int,
    price: float,
    solutions: Mapping[Order, Solution],
    own: Mapping[str, Order],
    ceiling: float,
    adaptive: exact.Adaptive | None,
    valuer: Valuer,
) -> tuple[Found, Found]:
    order = max(solutions, key=lambda each: solutions[each].values[index])
    value, errors = solutions[order].values[index], solutions[order].errors
    if adaptive is None and ceiling < value:  # then it is no bound, and none is claimed
        ceiling = np.inf
    rival = max(own, key=lambda name: solutions[own[name]].values[index], default=None)
    fixed = Found(
        *(price, "fixed", order, value),
        upper_bound=max(value, ceiling),
        proved=ceiling == -np.inf,
        error=errors[index] if errors else 0.0,
        own_sequence=rival,
        own_value=None if rival is None else solutions[own[rival]].values[index],
    )
    if adaptive is None:  # a fixed order is one adaptive policy, and the bound covers them all
        return fixed, replace(fixed, kind="adaptive")
    value = max(value, float(adaptive.today[index]) + valuer.allowance)
    if valuer.problem.tax.carries_losses:  # the programme offsets them, so it gives only a bound
        return fixed, replace(fixed, kind="adaptive", upper_bound=value, proved=False)
    order = adaptive.steady_order(index)
    return fixed, replace(
        fixed, kind="adaptive", order=order, value=value, upper_bound=value, proved=True
    )
