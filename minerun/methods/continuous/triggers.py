"""From a solved stage to its ranges of prices, with their ends placed between the nodes."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from minerun.methods.continuous.grid import Grid
from minerun.methods.continuous.recursion import Solved
from minerun.methods.solution import Rule
from minerun.model import Floats, Ints
from minerun.model.stage import Action

# The policy is read up to this far, in ln S, beyond the prices that matter, short of the ends.
REACH = 9.0
# As shares of the money at stake: the least gain that justifies expanding, and the least that
# justifies a band of waiting, or a band inside another action's range.
TIE = 1e-7
NOISE = 3e-5
# The stake is at least this share of the whole mine's, where a stage's own values vanish.
FLOOR = 1e-2
# The relative error of a trigger that the grid before was too coarse to show.
NEW_BAND = 0.01


def rules(grid: Grid, solved: Solved) -> Iterator[Rule]:
    stage = solved.stage
    if stage.starts_closed:
        states = [True]
    elif solved.waits is not None and stage.closing_matters:
        states = [False, True]
    else:
        states = [False]
    for closed in states:
        for dated in (solved, *solved.later_dates):
            actions, edges = _ranges(grid, dated, closed)
            lows, highs = [(0.0, None), *edges], [*(edge for edge, _ in edges), None]
            for action, (low, error), high in zip(actions, lows, highs, strict=True):
                yield Rule(
                    *(stage.index, stage.expanded, closed, low, high, action),
                    start_year=dated.date,
                    price_error=error,
                    losses_musd=solved.losses_musd,
                )


def with_errors(policy: Sequence[Rule], coarser: Sequence[Rule]) -> Iterator[Rule]:
    """Each trigger's error, raised by how far it lies from the same trigger on the grid before."""
    known: dict[object, list[float]] = {}
    for below, rule in pairwise(coarser):
        known.setdefault(_kind(below, rule), []).append(rule.price_from)
    yield policy[0]
    for below, rule in pairwise(policy):
        price = rule.price_from
        others = known.get(_kind(below, rule), [price * (1 + NEW_BAND)])
        moved = min(abs(other - price) for other in others)
        error = min(1.5 * moved, price / 4) + (rule.price_error or 0.0)
        yield rule._replace(price_error=error) if price else rule


def _kind(below: Rule, rule: Rule) -> object:
    return rule[:3], rule.start_year, rule.losses_musd, below.action, rule.action


def _ranges(
    grid: Grid, solved: Solved, closed: bool
) -> tuple[list[Action], list[tuple[float, float]]]:
    """The actions in rising price; and the prices between them, with their least errors."""
    low, high = np.searchsorted(grid.logs, [grid.core[0] - REACH, grid.core[1] + REACH])
    worths = solved.worths(closed)
    actions, table = list(worths), np.array(list(worths.values()))
    ranked = table.copy()
    if solved.waits is not None:
        ranked[actions.index("wait"), ~solved.waits] = -np.inf
    stage = solved.stage
    stake = np.abs(next(iter(solved.starts.values()))) + stage.discounted_costs
    stake += FLOOR * stage.problem.stake(grid.prices)
    if "expand" in actions:
        ranked[actions.index("expand")] -= TIE * stake
    chosen = np.argmax(ranked, axis=0)
    chosen[:low], chosen[high:] = chosen[low], chosen[high - 1]
    wait = actions.index("wait") if "wait" in actions else -1
    if wait >= 0:
        # Mining a small block at a loss is never noise, however large the rest of the mine.
        noise = np.minimum(NOISE * stake, stage.discounted_costs / 100 or np.inf)
        noise[:low] = noise[high:] = np.inf
        _drop_idle_waits(chosen, table, noise, wait)
    _drop_thin_bands(chosen, table, NOISE * stake, wait)
    changes = np.flatnonzero(np.diff(chosen)).tolist()
    edges = [_edge(grid, table, chosen, node, wait) for node in changes]
    errors = [_blur(grid, table, chosen, node, wait) for node in changes]
    marks = [(edge, edge * error) for edge, error in zip(sorted(edges), errors, strict=True)]
    return [actions[chosen[node]] for node in [*changes, -1]], marks


def _bands(chosen: Ints) -> list[slice]:
    ends = [0, *(np.flatnonzero(np.diff(chosen)) + 1).tolist(), len(chosen)]
    return [slice(*pair) for pair in pairwise(ends)]


def _drop_idle_waits(chosen: Ints, table: Floats, noise: Floats, wait: int) -> None:
    """Where waiting ties with starting, as for a free block, the grid's errors would decide."""
    starts = table[:wait]
    pays = table[wait] - starts.max(axis=0) > noise
    for band in _bands(chosen):
        if chosen[band.start] == wait and not pays[band].any():
            chosen[band] = np.argmax(starts[:, band], axis=0)


def _drop_thin_bands(chosen: Ints, table: Floats, noise: Floats, wait: int) -> None:
    """Likewise where expanding ties with not expanding."""
    for band in _bands(chosen)[1:-1]:
        around = chosen[band.start - 1]
        gain = table[chosen[band.start], band] - table[around, band]
        if (
            around == chosen[band.stop] != wait != chosen[band.start]
            and (gain <= noise[band]).all()
        ):
            chosen[band] = around


def _edge(grid: Grid, table: Floats, chosen: Ints, node: int, wait: int) -> float:
    """The price between `node` and the next at which the best action changes."""
    below, above = chosen[node], chosen[node + 1]
    lead = table[below] - table[above]
    if wait in (below, above):
        stop, inwards = (node + 1, -1) if below == wait else (node, 1)
        if lead[stop] == 0:
            return _tangent(grid.logs, np.abs(lead), stop, inwards)
    fall = lead[node] - lead[node + 1]
    share = min(max(lead[node] / fall, 0), 1) if fall else 0.5
    return float(grid.prices[node] + share * (grid.prices[node + 1] - grid.prices[node]))


def _blur(grid: Grid, table: Floats, chosen: Ints, node: int, wait: int) -> float:
    """The relative error of an edge, however well two grids agree on it."""
    cell = float(grid.logs[node + 1] - grid.logs[node])
    below, above = chosen[node], chosen[node + 1]
    if (chosen[node - 2 : node] != below).any() or (chosen[node + 2 : node + 4] != above).any():
        return cell  # a band too narrow to fit a curve to
    if wait >= 0 and wait not in (below, above):
        lead = table[below, node : node + 2] - table[above, node : node + 2]
        if table[below, node] - table[wait, node] < abs(lead[0] - lead[1]):
            return max(cell, 0.01)  # a band of waiting may hide here
    return 10 * cell**2


def _tangent(logs: Floats, lead: Floats, stop: int, inwards: int) -> float:
    """Waiting's lead meets zero like a parabola (smooth pasting); the trigger is its vertex."""
    nodes = [stop, stop + inwards, stop + 2 * inwards]
    (x0, x1, x2), (y0, y1, y2) = logs[nodes], lead[nodes]
    slope = (y1 - y0) / (x1 - x0)
    bend = ((y2 - y1) / (x2 - x1) - slope) / (x2 - x0)
    vertex = (x0 + x1) / 2 - slope / (2 * bend) if bend > 0 else np.inf
    if abs(vertex - x0) > abs(x1 - x0):  # a kink, as with no volatility: extend the straight line
        vertex = x1 - y1 * (x2 - x1) / (y2 - y1) if y2 > y1 else x0
        vertex = min(max(vertex, min(x0, x1)), max(x0, x1))
    return float(np.exp(vertex))
