"""One valuation problem: its terms, seen as a row of stages. Money is in million US$."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from minerun.model import Floats
from minerun.model.prices import mean_discount
from minerun.model.stage import Stage
from minerun.model.terms import Terms

Amount = TypeVar("Amount", float, Floats)


@dataclass(frozen=True)
class Problem(Terms):
    """A sequence of blocks to value at several initial prices."""

    def stage(self, index: int, expanded: bool = False) -> Stage:
        return Stage(self, self.steps[index], expanded)

    def stages(self) -> list[Stage]:
        """The whole life, at the original capacity."""
        return [Stage(self, step, False) for step in self.steps]

    def loss_levels(self, count: int) -> Floats:
        """Zero and `count` more pools, closest where they are small, up to the largest possible."""
        worst = sum(max(-float(stage.books(np.zeros(1)).taxable[0]), 0) for stage in self.stages())
        return (self.tax.opening_losses_musd + worst + 1e-6) * np.linspace(0, 1, count + 1) ** 2

    @cached_property
    def _totals(self) -> tuple[float, float, float]:
        """The mine's costs, its other sales, and its sales at a price of 1; before tax."""
        stages = self.stages()
        return (
            sum(stage.costs for stage in stages),
            sum(stage.amounts.other_sales for stage in stages),
            sum(stage.amounts.sales_per_price for stage in stages),
        )

    @property
    def break_even_price(self) -> float | None:
        """The steady price at which sales equal costs before tax; None if there is none."""
        costs, others, sales = self._totals
        return (costs - others) / sales if costs > others and sales else None

    def value_scale(self, prices: Amount) -> Amount:
        """Roughly the discounted costs plus sales, at steady prices: a yardstick for amounts."""
        costs, others, sales = self._totals
        fixed = costs + abs(others) + abs(self.settlement_musd)
        return (fixed + sales * prices) * mean_discount(self.discount_rate, self.life_years)
