"""One valuation problem: the blocks in their order, the price, the options and the tax.

Its life is a row of stages: the building, if the mine is not built yet, and then each block, whole
or in pieces. `stage.py` says what each pays and allows. Money is in million US$.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np

from minerun.model import ADDED, Floats
from minerun.model.mine import Block
from minerun.model.prices import Process, mean_discount
from minerun.model.stage import BUILDING, Stage, Step
from minerun.model.tax import Tax

Amount = TypeVar("Amount", float, Floats)


@dataclass(frozen=True)
class Abandon:
    """Salvage by block, before and after an expansion."""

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
    review_years: float | None = field(default=None, metadata=ADDED)


@dataclass(frozen=True)
class Investment:
    """A mine that is not built yet. `works` follow each other without pause, and sell nothing."""

    works: tuple[Block, ...]
    holding_cost_musd_per_year: float = 0.0
    expires_in_years: float | None = None
    may_drop: bool = True

    @staticmethod
    def spread(cost_musd: float, years: float) -> tuple[Block, ...]:
        """The works of one sum, spent evenly."""
        return (Block("building", 0.0, 0.0, 0.0, initial_capital_musd=cost_musd, years=years),)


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
    mining_capacity_tpy: float | None = field(default=None, metadata=ADDED)  # ore and waste
    payable: float = field(default=1.0, metadata=ADDED)
    selling_cost_usd_per_t_metal: float = field(default=0.0, metadata=ADDED)
    investment: Investment | None = field(default=None, metadata=ADDED)
    closure_cost_musd: float = field(default=0.0, metadata=ADDED)
    tax: Tax = field(default=Tax(), metadata=ADDED)

    def years_of(self, block: Block) -> float:
        """The time that a block takes at the original capacities."""
        if block.years is not None:
            return block.years
        rock = (block.tonnes + block.waste_tonnes) / (self.mining_capacity_tpy or math.inf)
        return max(block.tonnes / self.capacity_tpy, rock)

    def pieces_of(self, block: Block) -> int:
        """The fewest equal pieces that are no longer than `review_years`."""
        longest = self.options.review_years or math.inf
        return max(1, math.ceil(self.years_of(block) / longest - 1e-9))

    @cached_property
    def building(self) -> tuple[Step, ...]:
        works = self.investment.works if self.investment else ()
        return tuple(Step(index, BUILDING, block) for index, block in enumerate(works))

    def steps_of(self, blocks: Sequence[Block], mined: Sequence[Block] = ()) -> Iterator[Step]:
        """The steps that mine `blocks` in turn after those `mined`, whose order does not matter."""
        index = len(self.building) + sum(map(self.pieces_of, mined))
        age = math.fsum(map(self.years_of, mined))
        for place, block in enumerate(blocks, start=len(mined)):
            count = self.pieces_of(block)
            piece = block.piece(count)
            for _ in range(count):
                yield Step(index, place, piece, age)
                index, age = index + 1, age + self.years_of(piece)

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        return (*self.building, *self.steps_of(self.blocks))

    def stage(self, index: int, expanded: bool = False) -> Stage:
        return Stage(self, self.steps[index], expanded)

    def stages(self) -> list[Stage]:
        """The whole life, at the original capacity."""
        return [Stage(self, step, False) for step in self.steps]

    def capacities(self, index: int) -> tuple[bool, ...]:
        """Whether the mine can be found unexpanded (False) and expanded (True) at a stage."""
        return (False, True) if self.options.expand and index > len(self.building) else (False,)

    @cached_property
    def life_years(self) -> float:
        """Of operation, at the original capacity and without pauses."""
        return math.fsum(map(self.years_of, self.blocks))

    @cached_property
    def initial_capital_musd(self) -> float:
        return sum(step.block.initial_capital_musd for step in self.steps)

    def undepreciated(self, age: float) -> float:
        """The initial capital that is not yet written off after `age` years of operation."""
        if not self.initial_capital_musd:
            return 0.0
        span = self.tax.depreciation_years or self.life_years
        return self.initial_capital_musd * (max(1 - age / span, 0) if span else 1)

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

    def stake(self, prices: Amount) -> Amount:
        """Roughly the discounted costs plus sales, at steady prices: a yardstick for amounts."""
        costs, others, sales = self._totals
        fixed = costs + abs(others) + self.closure_cost_musd
        return (fixed + sales * prices) * mean_discount(self.discount_rate, self.life_years)
