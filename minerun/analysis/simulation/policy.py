"""A stored policy, looked up for many paths at once."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from minerun.methods.solution import Decision, Rule, Solution
from minerun.model import Floats, Ints
from minerun.model.stage import Stage


class Ranges:
    """One state's decisions. A price between two of a tree's ranges takes the nearer.

    Where the rules differ by date, each date's hold until the next. Where they differ by the pool
    of losses, a path takes those of the nearest level.
    """

    def __init__(self, slices: Sequence[Sequence[Rule]]) -> None:
        self.decisions = [Decision(r.action, r.wait_years) for rules in slices for r in rules]
        self.waits = np.array([decision.action == "wait" for decision in self.decisions])
        edges = [
            [((low.price_to or 0.0) + high.price_from) / 2 for low, high in pairwise(rules)]
            for rules in slices
        ]
        self.floors = np.concatenate([[1e-300, *each] for each in edges])
        self.ceilings = np.concatenate([[*each, 1e300] for each in edges])
        # Complex numbers sort by slice, then by price.
        self._keys = np.repeat(np.arange(len(slices)), list(map(len, slices))) + 1j * self.floors
        self._dates = np.unique([rules[0].start_year or 0.0 for rules in slices])[1:]
        pools = np.unique([rules[0].losses_musd or 0.0 for rules in slices])
        self._pools = (pools[1:] + pools[:-1]) / 2

    def locate(self, prices: Floats, dates: Floats, pools: Floats) -> Ints:
        if not len(self._dates) + len(self._pools):
            return np.searchsorted(self.floors[1:], prices, side="right")
        found = np.searchsorted(self._pools, pools) * (len(self._dates) + 1)
        found += np.searchsorted(self._dates, dates + 1e-9)
        return np.searchsorted(self._keys, found + 1j * prices, side="right") - 1

    def years_left(self, dates: Floats) -> Floats:
        """Until the rules change."""
        changes = np.append(self._dates, np.inf)
        return np.asarray(changes[np.searchsorted(self._dates, dates + 1e-9)] - dates)


class Policy:
    def __init__(self, solution: Solution) -> None:
        self._ranges = {state: Ranges(slices) for state, slices in solution.slices().items()}

    def ranges(self, stage: Stage, closed: bool) -> Ranges:
        """Without costs of suspension, a closed mine follows the rules of an open one."""
        key = stage.index, stage.expanded
        return self._ranges.get((*key, closed)) or self._ranges[*key, False]
