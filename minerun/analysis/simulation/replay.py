"""What a policy would have done along one given path. Each price holds until the next is seen."""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from minerun.analysis.simulation.policy import Policy
from minerun.methods.solution import Solution
from minerun.model import Floats
from minerun.model.prices import annuity
from minerun.model.problem import Problem, Stage


class Event(NamedTuple):
    years: float
    price: float
    block: str
    action: str
    npv: float  # of the cash so far, discounted to the first date


def replay(problem: Problem, solution: Solution, years: Floats, prices: Floats) -> list[Event]:
    """The last event is `finished`, `abandon` or `history ends`."""
    return list(_Replay(problem, Policy(solution), years, prices).events())


class _Replay:
    def __init__(self, problem: Problem, policy: Policy, years: Floats, prices: Floats) -> None:
        self.problem, self.policy, self.years, self.prices = problem, policy, years, prices
        self.now, self.npv, self.stage = 0.0, 0.0, problem.stage(0)

    @property
    def seen(self) -> int:
        return int(np.searchsorted(self.years, self.now + 1e-9, side="right")) - 1

    def event(self, action: str) -> Event:
        return Event(
            self.now, float(self.prices[self.seen]), self.stage.block.name, action, self.npv
        )

    def pay(self, amount: float) -> None:
        self.npv -= amount * self.stage.discount(self.now)

    def spend(self, span: float, cost_rate: float, sales_rate: float = 0.0) -> bool:
        """Let time pass. False if the history ends first."""
        wanted = self.now + span
        end = min(wanted, float(self.years[-1]))
        while self.now < end - 1e-9:
            until = min(end, float(self.years[self.seen + 1]))
            flow = sales_rate * float(self.prices[self.seen]) - cost_rate
            self.pay(-flow * annuity(self.problem.discount_rate, until - self.now))
            self.now = until
        return wanted <= end + 1e-9

    def events(self) -> Iterator[Event]:
        expanded = False
        for index in range(len(self.problem.blocks)):
            self.stage = stage = self.problem.stage(index, expanded)
            action = yield from self.wait(stage)
            if action == "abandon":
                self.pay(-(stage.salvage or 0.0))
            if action in ("abandon", "history ends"):
                yield self.event(action)
                return
            if action == "expand":
                self.pay(stage.expansion_cost or 0.0)
                expanded = True
            yield self.event(action)
            if not self.spend(stage.years, stage.mining_rate, stage.sales_rate):
                yield self.event("history ends")
                return
            if action == "walk_away":
                break
        yield self.event("finished")

    def wait(self, stage: Stage) -> Generator[Event, None, str]:
        """Wait as the policy says, and return what it does next."""
        suspend, closed = self.problem.options.suspend, stage.starts_closed
        decision = self.policy.ranges(stage, closed).at(self.prices[self.seen])
        if decision.action == "wait" or decision.wait_years:
            self.pay((not closed) * suspend.close_cost_musd)
            closed = True
            yield self.event("wait")
        if not self.spend(decision.wait_years, stage.idle_rate):
            return "history ends"
        while decision.action == "wait":
            if self.seen + 1 == len(self.years):
                return "history ends"
            self.spend(float(self.years[self.seen + 1]) - self.now, stage.idle_rate)
            decision = self.policy.ranges(stage, True).at(self.prices[self.seen])
        if closed and decision.action != "abandon":
            self.pay(suspend.reopen_cost_musd)
        return decision.action
