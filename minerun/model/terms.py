"""The terms of one valuation: the blocks in their order, the price, the options and the tax.

The mine's life is a row of stages: the building, if the mine is not built yet, and then each block,
whole or in pieces. `stage.py` says what each pays and allows. Money is in million US$.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from minerun.model import OMITTED_AT_DEFAULT
from minerun.model.mine import Block
from minerun.model.prices import Process
from minerun.model.tax import Tax

BUILDING = -1


class Step(NamedTuple):
    """A stage's place in the life, whatever the capacity."""

    position: int  # among the stages, from 0
    place: int  # of its block in the order, from 0; or BUILDING
    block: Block  # the piece of it that this stage takes
    age: float = 0.0  # the years of operation before it, at the original capacity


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
    review_years: float | None = field(default=None, metadata=OMITTED_AT_DEFAULT)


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
class Terms:
    """What is given. `Problem` adds what follows from the stages' cash."""

    blocks: tuple[Block, ...]
    capacity_tpy: float
    recovery: float
    discount_rate: float
    process: Process
    price_unit_usd_per_t: float  # one unit of price, in US$ a tonne of metal
    initial_prices: tuple[float, ...]
    options: Options = Options()
    mining_capacity_tpy: float | None = field(
        default=None, metadata=OMITTED_AT_DEFAULT
    )  # ore and waste
    payable: float = field(default=1.0, metadata=OMITTED_AT_DEFAULT)
    selling_cost_usd_per_t_metal: float = field(default=0.0, metadata=OMITTED_AT_DEFAULT)
    investment: Investment | None = field(default=None, metadata=OMITTED_AT_DEFAULT)
    closure_cost_musd: float = field(default=0.0, metadata=OMITTED_AT_DEFAULT)
    tax: Tax = field(default=Tax(), metadata=OMITTED_AT_DEFAULT)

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
