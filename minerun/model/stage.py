"""One stage of a mine's life: what it pays at a price, and what each decision costs and leads to.

Every method, the search, the simulation and the replay take both from here. Money is in million
US$. A stage's amounts are spread evenly over its T years, so it is worth

    ∫₀ᵀ e^(−rt) E[cash(S_t)] dt / T

Cash is a straight line in the price, which has closed forms, plus a nonlinear part from tax.
Without tax this is revenue [5.9] less extraction [5.10] and maintenance [5.19] in Guajardo (2007).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from minerun.model import Floats
from minerun.model.mine import MILLION, Block
from minerun.model.prices import annuity, mean_discount
from minerun.model.tax import Amounts, Books, LinearCash
from minerun.model.terms import BUILDING, Step, Terms

# `wait` is open-ended: watch the price. `walk_away` mines the block and leaves the rest.
Action = Literal["mine", "expand", "build", "wait", "abandon", "drop", "walk_away"]
STARTS: tuple[Action, ...] = ("mine", "expand", "build")
EXITS: tuple[Action, ...] = ("abandon", "drop")


@dataclass(frozen=True, eq=False)
class Stage:
    problem: Terms
    step: Step
    expanded: bool

    @property
    def index(self) -> int:
        return self.step.position

    @property
    def block(self) -> Block:
        return self.step.block

    @property
    def is_building(self) -> bool:
        return self.step.place == BUILDING

    @property
    def number(self) -> int:
        """As results count it: mining from 1, and building up to 0."""
        return self.index - len(self.problem.building) + 1

    @property
    def is_last(self) -> bool:
        return self.index == len(self.problem.steps) - 1

    @property
    def capacity_tpy(self) -> float:
        expand = self.problem.options.expand
        return expand.capacity_tpy if expand and self.expanded else self.problem.capacity_tpy

    @cached_property
    def years(self) -> float:
        years = self.problem.years_of(self.block)
        return years * self.problem.capacity_tpy / self.capacity_tpy if self.expanded else years

    def discount(self, years: float) -> float:
        return math.exp(-self.problem.discount_rate * years)

    # What it pays.

    @property
    def payable_metal_t(self) -> float:
        return self.problem.payable_metal_t(self.block)

    @property
    def _maintenance_rate(self) -> float:
        rate = 0.0 if self.is_building else self.problem.options.maintenance_usd_per_tpy
        return rate * self.capacity_tpy / MILLION

    @property
    def _depreciation(self) -> float:
        """It depends on what has been mined, and not on the path. The last stage takes the rest."""
        if self.is_building:
            return 0.0
        problem, age = self.problem, self.step.age
        after = 0.0 if self.is_last else problem.undepreciated(age + problem.years_of(self.block))
        return problem.undepreciated(age) - after

    @cached_property
    def amounts(self) -> Amounts:
        maintenance = self._maintenance_rate * self.years
        return self.problem.amounts_of(self.block, maintenance, self._depreciation)

    @property
    def costs(self) -> float:
        """All that it spends, before tax and undiscounted."""
        amounts = self.amounts
        return amounts.operating_cost + amounts.sustaining_capital + amounts.initial_capital

    @property
    def discounted_costs(self) -> float:
        """A yardstick for its amounts."""
        return abs(self.costs) * mean_discount(self.problem.discount_rate, self.years)

    def books(self, prices: Floats) -> Books:
        """The whole stage's, if the price held throughout."""
        return self.problem.tax.books(self.amounts, prices)

    @property
    def is_straight(self) -> bool:
        return not self.amounts.sales_per_price or self.problem.tax.is_straight(self.amounts)

    @cached_property
    def linear_cash(self) -> LinearCash:
        """The straight part of the whole stage's cash, which the cash never exceeds."""
        if not self.amounts.sales_per_price:
            return LinearCash(float(self.books(np.zeros(1)).cash[0]), 0.0)
        return self.problem.tax.linear_cash(self.amounts)

    def nonlinear_cash(self, prices: Floats) -> Floats:
        """The rest of it."""
        return self.books(prices).cash - (
            self.linear_cash.fixed + self.linear_cash.per_price * prices
        )

    def straight_worth(self, price_years: Floats, years: float | None = None) -> Floats:
        """Of the line, over the stage or `years` of it, given ∫ e^(−rt) S dt for that time."""
        rate, (fixed, per_price) = self.problem.discount_rate, self.linear_cash
        if not self.years:
            return np.full(price_years.shape, fixed)
        span = self.years if years is None else years
        return (per_price * price_years + fixed * annuity(rate, span)) / self.years

    def price_years(self, prices: Floats, wait: float = 0.0, time: float = 0.0) -> Floats:
        """∫₀ᵀ e^(−rt) E[S_t] dt from the stage's start, given the price `wait` years before it."""
        problem = self.problem
        return problem.process.discounted_mean(
            prices, problem.discount_rate, wait, self.years, time
        )

    def expected(
        self, amount: Callable[[Floats], Floats], prices: Floats, wait: float, time: float
    ) -> Floats:
        """Likewise, the worth of any amount of the whole stage that depends on the price."""
        from minerun.model.expectation import discounted_flow

        process, rate = self.problem.process, self.problem.discount_rate
        if not self.amounts.sales_per_price:
            return amount(prices) * mean_discount(rate, self.years)
        return discounted_flow(process, amount, rate, wait, self.years, time)(prices) / self.years

    # What can be decided before it.

    @property
    def is_committed(self) -> bool:
        """Building, once begun, is interrupted only at its go-ahead."""
        investment = self.problem.investment
        return bool(self.is_building and investment and self.index not in (0, investment.go_ahead))

    @property
    def starts_closed(self) -> bool:
        first = self.index == 0 and not self.is_building
        return first and self.problem.options.suspend.starts_closed

    @property
    def closing_matters(self) -> bool:
        """Whether waiting leaves the mine in another state, with rules of its own."""
        return not self.is_building and any(vars(self.problem.options.suspend).values())

    @property
    def deadline(self) -> float | None:
        """The last date on which it may start."""
        investment = self.problem.investment
        return investment.expires_in_years if investment and self.index == 0 else None

    @property
    def starts(self) -> dict[Action, bool]:
        """The ways to start it, each with whether the mine is expanded afterwards."""
        if self.is_building:
            return {"build": False}
        if self.problem.options.expand and not self.expanded and not self.is_last:
            return {"mine": False, "expand": True}
        return {"mine": self.expanded}

    @property
    def exit(self) -> Action | None:
        """The way to give up all that remains, if there is one."""
        investment = self.problem.investment
        if investment and self.is_building:
            return "drop" if investment.may_drop and not self.is_committed else None
        return "abandon" if self.problem.options.abandon else None

    @property
    def idle_rate(self) -> float:
        """What waiting costs a year."""
        if self.problem.investment and self.is_building:
            return self.problem.investment.holding_cost_musd_per_year
        return self._maintenance_rate + self.problem.options.suspend.idle_cost_musd_per_year

    def outlay(self, action: Action, closed: bool = False) -> float:
        """What an action costs as it is taken. Waiting leaves the mine `closed`."""
        options = self.problem.options
        if self.is_building:
            return 0.0
        if action == "wait":
            return 0.0 if closed else options.suspend.close_cost_musd
        if action == "abandon" and options.abandon:
            abandon = options.abandon
            salvage = abandon.expanded_salvage_musd if self.expanded else abandon.salvage_musd
            owed = self.problem.owed_from(self.index, abandon.owed_musd)
            return self.problem.settlement_musd + owed - salvage[self.step.place]
        expansion = options.expand.cost_musd if action == "expand" and options.expand else 0.0
        return expansion + (options.suspend.reopen_cost_musd if closed else 0.0)

    def final_outlay(self, action: Action) -> float:
        """What is paid as the stage ends: the settlement, where nothing follows."""
        return self.problem.settlement_musd if self.is_last or action == "walk_away" else 0.0

    def outlays(self, action: Action, wait: float = 0.0, closed: bool = False) -> float:
        """All that it costs, today, to start in this way after a wait fixed in advance."""
        waiting = 0.0
        if wait:
            idling = self.idle_rate * annuity(self.problem.discount_rate, wait)
            waiting, closed = self.outlay("wait", closed) + idling, True
        ending = self.discount(self.years) * self.final_outlay(action)
        return waiting + self.discount(wait) * (self.outlay(action, closed) + ending)
