"""One valuation problem, and the cash flows of its stages. Every method takes them from here.

Money is in million US$. A block of Q tonnes, grade L and unit cost A takes T = Q/K years at
capacity K. With a(t) = (1 − e^(−rt))/r, and equation numbers from Guajardo (2007):

    revenue      K · L · recovery · ∫₀ᵀ e^(−rt) E[S_t] dt     [5.9]
    extraction   K · A · a(T)                                 [5.10]
    maintenance  α · K a year, waiting or mining              [5.19]
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from minerun.model import Floats
from minerun.model.mine import Block
from minerun.model.prices import Process, annuity

MILLION = 1e6
Amount = TypeVar("Amount", float, Floats)


@dataclass(frozen=True)
class Abandon:
    """Salvage by stage, before and after an expansion."""

    salvage_musd: tuple[float, ...]
    expanded_salvage_musd: tuple[float, ...]


@dataclass(frozen=True)
class Expand:
    capacity_tpy: float
    cost_musd: float


@dataclass(frozen=True)
class Suspend:
    """What a wait costs. The default is a wait that costs nothing beyond maintenance."""

    close_cost_musd: float = 0.0
    reopen_cost_musd: float = 0.0
    idle_cost_musd_per_year: float = 0.0
    starts_closed: bool = False


@dataclass(frozen=True)
class Options:
    maintenance_usd_per_tpy: float = 0.0
    abandon: Abandon | None = None
    expand: Expand | None = None
    suspend: Suspend = Suspend()


@dataclass(frozen=True)
class Problem:
    """A sequence of blocks to value at several initial prices."""

    blocks: tuple[Block, ...]
    capacity_tpy: float
    recovery: float
    discount_rate: float
    process: Process
    price_unit_usd_per_t: float  # one unit of price, in US$ a tonne of metal
    initial_prices: tuple[float, ...]
    options: Options = Options()

    def stage(self, index: int, expanded: bool = False) -> "Stage":
        return Stage(self, index, expanded, self.blocks[index])

    @cached_property
    def _totals(self) -> tuple[float, float, float]:
        """The mine's life, its costs, and its sales at a price of 1; undiscounted."""
        stages = [self.stage(index) for index in range(len(self.blocks))]
        return (
            sum(stage.years for stage in stages),
            sum(stage.years * stage.mining_rate for stage in stages),
            sum(stage.years * stage.sales_rate for stage in stages),
        )

    @property
    def break_even_price(self) -> float | None:
        """The steady price at which sales equal costs; None if either is zero."""
        _, costs, sales = self._totals
        return costs / sales if costs and sales else None

    def stake(self, prices: Amount) -> Amount:
        """Roughly the discounted costs plus sales, at steady prices: a yardstick for amounts."""
        life, costs, sales = self._totals
        return (costs + sales * prices) * (annuity(self.discount_rate, life) / life)

    def capacities(self, index: int) -> tuple[bool, ...]:
        """Whether the mine can be found unexpanded (False) and expanded (True) at a stage."""
        return (False, True) if self.options.expand and index > 0 else (False,)


@dataclass(frozen=True, eq=False)
class Stage:
    """Mining `block` after `index` others, at the original or the expanded capacity."""

    problem: Problem
    index: int
    expanded: bool
    block: Block

    @property
    def capacity_tpy(self) -> float:
        expand = self.problem.options.expand
        return expand.capacity_tpy if expand and self.expanded else self.problem.capacity_tpy

    @property
    def years(self) -> float:
        return self.block.tonnes / self.capacity_tpy

    @property
    def is_last(self) -> bool:
        return self.index == len(self.problem.blocks) - 1

    @property
    def starts_closed(self) -> bool:
        return self.index == 0 and self.problem.options.suspend.starts_closed

    @property
    def sales_rate(self) -> float:
        """Revenue a year, for each unit of price."""
        metal_tpy = self.capacity_tpy * self.block.grade * self.problem.recovery
        return metal_tpy * self.problem.price_unit_usd_per_t / MILLION

    @property
    def maintenance_rate(self) -> float:
        return self.problem.options.maintenance_usd_per_tpy * self.capacity_tpy / MILLION

    @property
    def mining_rate(self) -> float:
        """Cost a year while mining."""
        return self.capacity_tpy * self.block.cost_usd_per_t / MILLION + self.maintenance_rate

    @property
    def idle_rate(self) -> float:
        """Cost a year while waiting."""
        return self.maintenance_rate + self.problem.options.suspend.idle_cost_musd_per_year

    @property
    def mining_cost(self) -> float:
        """Extraction and maintenance for the whole block, discounted to its start."""
        return self.mining_rate * annuity(self.problem.discount_rate, self.years)

    @property
    def salvage(self) -> float | None:
        """What abandoning here pays; None when it is not allowed."""
        abandon = self.problem.options.abandon
        if abandon is None:
            return None
        by_stage = abandon.expanded_salvage_musd if self.expanded else abandon.salvage_musd
        return by_stage[self.index]

    @property
    def expansion_cost(self) -> float | None:
        """None where expanding is not allowed, or could serve no later block."""
        expand = self.problem.options.expand
        return expand.cost_musd if expand and not self.expanded and not self.is_last else None

    def discount(self, years: float) -> float:
        return math.exp(-self.problem.discount_rate * years)

    def revenue(self, prices: Floats, wait: float = 0.0, time: float = 0.0) -> Floats:
        """Expected revenue at the start of extraction, given the price `wait` years before it."""
        problem = self.problem
        mean = problem.process.discounted_mean(
            prices, problem.discount_rate, wait, self.years, time
        )
        return self.sales_rate * mean

    def waiting_cost(self, wait: float) -> float:
        """What a wait fixed in advance costs, closing and reopening included, at its start."""
        suspend = self.problem.options.suspend
        if not wait and not self.starts_closed:
            return 0.0
        closing = 0.0 if self.starts_closed else suspend.close_cost_musd
        idling = self.idle_rate * annuity(self.problem.discount_rate, wait)
        return closing + idling + self.discount(wait) * suspend.reopen_cost_musd
