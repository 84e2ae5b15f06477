"""An upper bound on the value of any order, fixed or adaptive, for any price model.

For any strike c, a tonne of block j earns mⱼ (S − c) + (c mⱼ − Aⱼ), where mⱼ is its metal and Aⱼ
its cost, maintenance included.

- The second term is certain. At best its positive parts are all earned first, at full capacity.
- The first is cut into layers of grade. A layer holds the tonnes of the blocks at least that rich,
  and is a uniform mine. Each is granted its own timing, free pauses and its own expansion, at its
  share of the cost. Whatever the real mine does, each layer could copy.

So the sum, plus the largest salvage, is a bound, and the lowest over a few strikes is kept. A
uniform mine is valued in slices; twice what halving the slices gains is added for what is left.
"""

import math
from dataclasses import replace

import numpy as np

from minerun.errors import RefusedError
from minerun.methods.continuous import solve as continuous
from minerun.methods.continuous.grid import Grid
from minerun.methods.continuous.recursion import backwards, best_of
from minerun.methods.settings import ContinuousSettings
from minerun.model import Floats
from minerun.model.mine import Block, Mine
from minerun.model.prices import annuity
from minerun.model.problem import MILLION, Options, Problem

_SLICES = 48
_GRID_MARGIN = 1e-3
_FREE = ContinuousSettings()


def upper_bound(mine: Mine, problem: Problem, settings: ContinuousSettings) -> Floats:
    options, prices = problem.options, np.array(problem.initial_prices)
    tonnes = np.array([mine.tonnes[name] for name in mine.names])
    grades = np.array([mine.grades[name] for name in mine.names])
    worth = problem.recovery * problem.price_unit_usd_per_t  # of a tonne of metal, at a price of 1
    fastest = options.expand.capacity_tpy if options.expand else problem.capacity_tpy
    abandon = options.abandon
    salvage = max(0, *abandon.salvage_musd, *abandon.expanded_salvage_musd) if abandon else 0
    if not grades.any():
        return np.full(len(prices), float(salvage))
    try:
        continuous.check(replace(problem, options=Options()), _FREE)
    except RefusedError:  # free pauses would be worth infinity
        if settings.wait != "never":
            return np.full(len(prices), math.inf)
        life = tonnes.sum() / problem.capacity_tpy
        sales = problem.process.discounted_mean(prices, problem.discount_rate, 0, life)
        return np.asarray(fastest * grades.max() * worth * sales / MILLION + salvage)
    firsts = mine.starts if mine.start_sets_costs else mine.starts[:1]
    costs = np.array([[mine.block(name, f).cost_usd_per_t for name in mine.names] for f in firsts])
    costs = costs + options.maintenance_usd_per_tpy
    break_evens = costs[:, grades > 0] / (worth * grades[grades > 0])
    bounds = []
    for strike in set(np.quantile(break_evens, [0.02, 0.25, 0.5, 0.75]).tolist()):
        premiums = np.maximum(strike * worth * grades - costs, 0)
        certain = max(_best_first(row, tonnes, fastest, problem.discount_rate) for row in premiums)
        layers = (
            _layers(problem, tonnes, grades, strike * worth, n) for n in (_SLICES // 2, _SLICES)
        )
        coarse, fine = layers
        bounds.append(certain + fine * (1 + _GRID_MARGIN) + 2 * np.abs(fine - coarse))
    return np.asarray(np.min(bounds, axis=0) + salvage)


def _best_first(per_tonne: Floats, tonnes: Floats, capacity: float, rate: float) -> float:
    order = np.argsort(-per_tonne)
    ends = [annuity(rate, years) for years in (np.cumsum(tonnes[order]) / capacity).tolist()]
    return float(per_tonne[order] @ np.diff(ends, prepend=0)) * capacity / MILLION


def _layers(problem: Problem, tonnes: Floats, grades: Floats, cost: float, slices: int) -> Floats:
    """The sum of the layers' values. `cost` is the strike, in US$ a tonne of contained metal."""
    top, total = float(grades.max()), float(tonnes.sum())
    piece = Block("", total / slices, top, cost * top)
    options = Options(expand=problem.options.expand)
    uniform = replace(problem, blocks=(piece,) * slices, options=options)
    grid, prices = Grid(uniform, 0), np.array(problem.initial_prices)
    by_slices_left = [np.zeros(len(prices))]
    by_slices_left += [best_of(s[False].at(grid, prices)) for s in backwards(grid, uniform, _FREE)]
    order = np.argsort(-grades)
    thickness = -np.diff(grades[order], append=0) / top
    sizes = np.cumsum(tonnes[order]) / piece.tonnes
    curves = np.array(by_slices_left).T
    return np.array(
        [thickness @ np.interp(sizes, np.arange(slices + 1), curve) for curve in curves]
    )
