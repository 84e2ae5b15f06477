"""An upper bound on the value of any order, fixed or adaptive, for any price model.

A block's cash never exceeds its straight line. For any strike c, a year of block j then earns
mⱼ (S − c) + (c mⱼ − Aⱼ), where mⱼ is its cash for each unit of price and Aⱼ its other costs. Blocks
are measured below in years of the original capacity, and their grade is mⱼ.

1. The second term is certain. At best its positive parts are all earned first, at full capacity.
2. The first is cut into layers of grade. A layer holds the years of the blocks at least that rich,
   and is a uniform mine. Each is granted its own timing and free pauses, and its own expansion at
   its share of the cost. Whatever the real mine does, each layer could copy.
3. A layer is worth no more than a swing option: the right to sell slices of δ years, each in an
   instant, as far apart as a slice takes. (Sell a slice whenever the layer has mined θ, θ + δ, ...
   years; averaged over θ between 0 and δ, that earns exactly what the layer does.)
4. Around an expansion a few such sales may come too close together. They are granted on top, each
   at its own best time. Expanding for nothing from the start is a bound too.

The sum, plus the largest salvage and the tax that opening losses can save, is a bound; the lowest
over a few strikes is kept. Investment and closure are left out, as they cost more than depreciation
saves.
"""

import math
from dataclasses import replace

import numpy as np

from minerun.analysis.ordering.valuer import rates
from minerun.errors import RefusedError
from minerun.methods.continuous import refinement as continuous
from minerun.methods.continuous.grid import Grid
from minerun.methods.settings import ContinuousSettings
from minerun.model import Bools, Floats
from minerun.model.mine import MILLION, Block, Mine
from minerun.model.problem import Options, Problem
from minerun.model.stage import Stage
from minerun.model.tax import Tax

_SLICES = 128
_STRIKES = (0.02, 0.25, 0.5, 0.75)  # quantiles of the blocks' break-even prices
_GRID_MARGIN = 1e-3  # on top of twice the difference between two grids


def upper_bound(mine: Mine, problem: Problem, settings: ContinuousSettings) -> Floats:
    options, prices, tax = problem.options, np.array(problem.initial_prices), problem.tax
    firsts = mine.starts if mine.start_sets_costs else mine.starts[:1]
    table = np.array([rates(mine, problem, first) for first in firsts])
    years, grades, costs = table[0, 0], table[0, 1], table[:, 2]
    fastest = options.expand.capacity_tpy / problem.capacity_tpy if options.expand else 1.0
    abandon = options.abandon
    windfall = max(0, *abandon.salvage_musd, *abandon.expanded_salvage_musd) if abandon else 0.0
    windfall += tax.income_rate * tax.opening_losses_musd

    def certain(strike: float) -> float:
        premiums = np.maximum(strike * grades - costs, 0)
        return _best_first(premiums, years / fastest, problem.discount_rate) * fastest

    if not grades.any():
        return np.full(len(prices), certain(0.0) + windfall)
    try:
        bare = replace(problem, options=Options(), investment=None)
        continuous.check(bare, ContinuousSettings())
    except RefusedError:  # free pauses would be worth infinity
        if settings.wait != "never":
            return np.full(len(prices), math.inf)
        life = sum(stage.years for stage in problem.stages())
        sales = problem.process.discounted_mean(prices, problem.discount_rate, 0, life)
        return np.asarray(fastest * grades.max() * sales + certain(0.0) + windfall)
    break_evens = np.maximum(costs[:, grades > 0] / grades[grades > 0], 0)
    strikes = np.unique(np.quantile(break_evens, _STRIKES)).tolist()
    rough = np.array([_layers(problem, years, grades, strike, 0) for strike in strikes])
    certains = np.array([certain(strike) for strike in strikes])
    bounds = []
    for best in np.unique(np.argmin(certains[:, None] + rough, axis=0)).tolist():
        fine = _layers(problem, years, grades, strikes[best], 1)
        bounds.append(certains[best] + fine * (1 + _GRID_MARGIN) + 2 * np.abs(fine - rough[best]))
    return np.asarray(np.min(bounds, axis=0) + windfall)


def _best_first(flows: Floats, years: Floats, rate: float) -> float:
    """The most that any row's flows are worth, each lasting its years, the largest first."""
    order = np.argsort(-flows, axis=1)
    ends = np.cumsum(years[order], axis=1)
    annuities = np.diff(-np.expm1(-rate * ends) / rate if rate else ends, axis=1, prepend=0)
    return float((np.take_along_axis(flows, order, axis=1) * annuities).sum(axis=1).max())


def _layers(problem: Problem, years: Floats, grades: Floats, strike: float, level: int) -> Floats:
    """The sum of the layers' values."""
    top, span = float(grades.max()), float(years.sum()) / _SLICES
    metal, cost = top * span * MILLION / problem.price_unit_usd_per_t, strike * top * span
    piece = Block("", 0.0, 0.0, 0.0, other_cost_musd=cost, metal_t=metal, years=span)
    uniform = replace(
        problem,
        blocks=(piece,) * 2,
        options=Options(expand=problem.options.expand),
        selling_cost_usd_per_t_metal=0.0,
        investment=None,
        tax=Tax(),
    )
    by_rights = _swing(Grid(uniform, level), uniform.stage(0), uniform.stage(0, expanded=True))
    order = np.argsort(-grades)
    thickness = -np.diff(grades[order], append=0) / top
    rights, whole = np.cumsum(years[order]) / span, np.arange(_SLICES + 1)
    return np.array([thickness @ np.interp(rights, whole, curve) for curve in by_rights.T])


def _swing(grid: Grid, slow: Stage, fast: Stage) -> Floats:
    """Today's value of the right to sell 0, 1, 2, ... slices, at each initial price."""
    prices, sale = np.array(slow.problem.initial_prices), slow.books(grid.prices).cash
    cost = slow.outlay("expand") if "expand" in slow.starts else None

    def timed(payoff: Floats, guess: Bools | None) -> tuple[Floats, Bools, Floats]:
        values, waits = grid.exits.stop(payoff, 0.0, guess)
        # A straight line between nodes errs upwards at a kink, where a cubic may not.
        now = np.interp(prices, grid.prices, payoff)
        return values, waits, np.maximum(now, grid.wait_at(values, prices, 0.0))

    expanded = unexpanded = np.zeros_like(grid.prices)
    fast_waits = slow_waits = None
    rows = [np.zeros(len(prices))]
    for _ in range(_SLICES):
        quickly = sale + grid.expect(expanded, fast.years)
        expanded, fast_waits, today = timed(quickly, fast_waits)
        if cost is not None:
            slowly = sale + grid.expect(unexpanded, slow.years)
            unexpanded, slow_waits, paying = timed(np.maximum(slowly, quickly - cost), slow_waits)
            one_sale = rows[1] if rows[1:] else today
            today = np.minimum(today, paying + (math.ceil(slow.years / fast.years) - 1) * one_sale)
        rows.append(today)
    return np.array(rows)
