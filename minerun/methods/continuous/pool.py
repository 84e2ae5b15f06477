"""The recursion where losses are carried forward: their pool is a second state, beside the price.

Each value gains a row for each of a few levels of the pool. Waiting leaves the pool as it is, so
each row is a stopping problem like any other. A stage is crossed in short steps (Strang's
splitting): the price moves, then the pool takes that step's taxable income. Only the tax beyond
that of offsetting is paid on the way, so the stage's own worth keeps its closed forms.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from minerun.methods.continuous.nodes import Nodes
from minerun.methods.continuous.recursion import Guesses, Later, Solved, decide
from minerun.methods.settings import ContinuousSettings
from minerun.model import Floats, Ints
from minerun.model.problem import Problem
from minerun.model.stage import Stage

LISTED = 8  # the policy lists this many levels above zero; each finer grid has twice as many
MOST_STEPS = 16  # in one stage, on the coarsest grid


def backwards(
    grid: Nodes, problem: Problem, settings: ContinuousSettings, guesses: Guesses
) -> Iterator[dict[bool, list[Solved]]]:
    """Each stage at each capacity and listed level; the first stage at the opening losses only."""
    levels = problem.loss_levels(max(round(LISTED * grid.pace), 3))
    later: Later = {}
    latest = None  # where the stage after this one waits
    for index in reversed(range(len(problem.steps))):
        solved = {}
        for expanded in problem.capacities(index):
            stage = problem.stage(index, expanded)
            pools = levels if index else np.array([problem.tax.opening_losses_musd])
            guess, rows = guesses.get((index, expanded), latest), []
            ways = _start(grid, stage, levels, pools, later)
            for row, pool in enumerate(pools.tolist()):
                starts = {way: values[row] for way, values in zip(stage.starts, ways, strict=True)}
                rows.append(replace(decide(grid, stage, starts, settings, guess), losses_musd=pool))
                guess = rows[-1].waits
            solved[expanded], latest = rows, rows[0].waits
        yield {expanded: rows[:: math.ceil(grid.pace)] for expanded, rows in solved.items()}
        later = {key: np.array([one.value for one in rows]) for key, rows in solved.items()}


def _start(grid: Nodes, stage: Stage, levels: Floats, pools: Floats, later: Later) -> list[Floats]:
    """G for each way of starting, with a row for each of `pools`."""
    steps = math.ceil(min(max(math.ceil(stage.years), 1), MOST_STEPS) * grid.pace)
    steps = max(steps, grid.steps(stage.years) // 2)
    taxable = stage.books(grid.prices).taxable / steps
    after, extra = stage.problem.tax.carry(levels[:, None], taxable)
    shift, nodes = _shift(levels, after), len(grid.prices)
    whole = grid.time_step(stage.years / steps).back
    half = grid.time_step(stage.years / steps / 2).back
    rows, weights = _cubic(levels, pools)
    worth, by_pool = grid.worth(stage), []
    for way, expanded in stage.starts.items():
        values = half(later[expanded]) if later else np.zeros((len(levels), nodes))
        for step in range(1, steps + 1):
            values = (shift @ values.ravel()).reshape(-1, nodes) - extra
            values = whole(values) if step < steps else half(values)
        by_pool.append(worth - stage.outlays(way) + (values[rows] * weights[..., None]).sum(axis=0))
    return by_pool


def _cubic(levels: Floats, pools: Floats) -> tuple[Ints, Floats]:
    """The four levels around each pool, and their weights. None is worth more than the last."""
    pools = np.minimum(pools, levels[-1])
    first = np.clip(np.searchsorted(levels, pools) - 2, 0, len(levels) - 4)
    rows = np.array([first + offset for offset in range(4)])
    near, weights = levels[rows], np.ones(rows.shape)
    for one in range(4):
        for other in set(range(4)) - {one}:
            weights[one] *= (pools - near[other]) / (near[one] - near[other])
    return rows, weights


def _shift(levels: Floats, after: Floats) -> csr_array:
    """Takes values at each level and node to those at the pool that it becomes."""
    rows, weights = _cubic(levels, after)
    columns = rows * after.shape[1] + np.arange(after.shape[1])
    entries = (np.moveaxis(each, 0, -1).ravel() for each in (weights, columns))
    return csr_array((*entries, np.arange(0, 4 * after.size + 1, 4)), shape=(after.size,) * 2)
