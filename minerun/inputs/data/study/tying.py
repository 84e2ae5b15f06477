"""The signs with which some lines add up to another, as nearly as they can.

Each line is added, taken off or left out. The search is a small integer programme, which
minimises the years' absolute misses plus a price for each choice. The prices carry what words
suggest, and settle what arithmetic cannot: a total and its parts tie out alike.
"""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from minerun.model import Bools, Floats, Ints

_MOST_NODES = 200  # a count, and not a time, so that any machine gives the same answer


def signs(target: Floats, lines: Floats, prices: Floats, needed: Bools) -> Ints:
    """`prices` has a row for each line: of adding it, and of taking it off. Infinity forbids."""
    count, years = lines.shape
    if not count:
        return np.zeros(0, dtype=np.int64)
    scale = max(np.abs(target).mean(), 1e-9) / 100
    allowed = np.isfinite(prices.T.ravel())
    sums = np.hstack([lines.T / scale, -lines.T / scale, np.eye(years), -np.eye(years)])
    once = np.hstack([np.eye(count), np.eye(count), np.zeros((count, 2 * years))])
    found = milp(
        np.concatenate([np.where(allowed, prices.T.ravel(), 0) / scale, np.ones(2 * years)]),
        integrality=np.arange(2 * (count + years)) < 2 * count,
        bounds=Bounds(0, np.concatenate([allowed, np.full(2 * years, np.inf)])),
        constraints=[
            LinearConstraint(sums, target / scale, target / scale),
            LinearConstraint(once, needed, 1),
        ],
        options={"node_limit": _MOST_NODES},
    )
    if found.x is None:
        return np.where(needed, np.where(prices[:, 0] <= prices[:, 1], 1, -1), 0)
    return np.asarray(np.rint(found.x[:count] - found.x[count : 2 * count]), dtype=np.int64)
