"""A stored policy, looked up at any price."""

from collections.abc import Sequence

import numpy as np

from minerun.methods.solution import Decision, Rule, Solution
from minerun.model import Floats, Ints
from minerun.model.problem import Stage


class Ranges:
    """One stage's decisions. A price between two of a tree's ranges takes the nearer."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        self.decisions = [Decision(rule.action, rule.wait_years) for rule in rules]
        tops = [rule.price_to or 0.0 for rule in rules[:-1]]
        self.edges = (np.array(tops) + [rule.price_from for rule in rules[1:]]) / 2

    def locate(self, prices: Floats) -> Ints:
        return np.searchsorted(self.edges, prices, side="right")

    def at(self, price: float) -> Decision:
        return self.decisions[int(self.locate(np.array(price)))]


class Policy:
    def __init__(self, solution: Solution) -> None:
        self._ranges = {key: Ranges(rules) for key, rules in solution.rules().items()}

    def ranges(self, stage: Stage, closed: bool) -> Ranges:
        """Without costs of suspension, a closed mine follows the rules of an open one."""
        key = stage.index, stage.expanded
        return self._ranges.get((*key, closed)) or self._ranges[*key, False]
