"""The outcomes of a policy on random price paths.

All paths go through a stage together and keep only running totals, so memory grows with the
number of paths and not with time.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from minerun.analysis.simulation.hedge import Hedge
from minerun.analysis.simulation.motion import Motion, Paths
from minerun.analysis.simulation.policy import Policy, Ranges
from minerun.methods.settings import ContinuousSettings, Settings, TreeSettings
from minerun.methods.solution import Decision, Solution
from minerun.model import Floats, Ints
from minerun.model.prices import NamedProcess
from minerun.model.problem import Problem, Stage

_BINS = 40
_DECILES = [0.1, 0.5, 0.9]


@dataclass(frozen=True)
class Start:
    """When a block starts, among the paths on which it does."""

    probability: float
    mean_years: float | None
    deciles_years: list[float] | None

    @classmethod
    def of(cls, dates: Floats, paths: int) -> "Start":
        if not len(dates):
            return cls(0.0, None, None)
        return cls(len(dates) / paths, float(dates.mean()), np.quantile(dates, _DECILES).tolist())


@dataclass(frozen=True)
class Summary:
    mean: float
    standard_error: float
    deciles: list[float]
    loss_probability: float
    abandon_probability: float
    expand_probability: float
    unfinished_probability: float  # still waiting at the horizon
    starts: list[Start]
    bin_edges: list[float]  # from the 1st to the 95th percentile
    bin_shares: list[float]


def horizon(rate: float) -> float:
    """A wait is followed for this many years, and after that counts as never ending."""
    return min(max(12 / rate, 100), 1000) if rate else 1000


def simulate(
    problem: Problem, settings: Settings, solution: Solution, paths: int, seed: int, premium: float
) -> Iterator[Summary]:
    """A summary for each initial price. Each starts from the same seed."""
    assert isinstance(problem.process, NamedProcess)
    like = ContinuousSettings(wait="never") if isinstance(settings, TreeSettings) else settings
    hedge, policy = Hedge(problem, like), Policy(solution)
    for price in problem.initial_prices:
        state = Paths(np.full(paths, price), *np.zeros((3, paths)))
        random = np.random.default_rng(seed)
        motion = Motion(state, problem.process, problem.discount_rate, premium, hedge, random)
        yield _Life(problem, settings, policy, motion).run()


class _Life:
    """The mine's life on every path."""

    def __init__(
        self, problem: Problem, settings: Settings, policy: Policy, motion: Motion
    ) -> None:
        self.problem, self.settings, self.policy, self.motion = problem, settings, policy, motion
        self.paths, self.count = motion.paths, len(motion.paths.prices)
        self.abandoned, self.expanded = np.zeros((2, self.count), dtype=bool)
        self.unfinished = 0
        self._started: list[Floats] = []  # in the present stage: the dates of starting,
        self._going: list[Ints] = []  # and the paths that go on to the next

    def run(self) -> Summary:
        going, starts = np.arange(self.count), []
        for index in range(len(self.problem.blocks)):
            self._started, self._going = [np.empty(0)], [going[:0]]
            groups = [(k, going[self.expanded[going] == k]) for k in self.problem.capacities(index)]
            for expanded, which in groups:
                stage = self.problem.stage(index, expanded)
                self._decide(stage, which, stage.starts_closed)
            going, dates = np.sort(np.concatenate(self._going)), np.concatenate(self._started)
            starts.append(Start.of(dates, self.count))
        return self._summary(starts)

    def _pay(self, which: Ints, amount: float) -> None:
        self.paths.cash[which] -= amount * self.motion.discounts(which)

    def _split(self, ranges: Ranges, which: Ints) -> list[tuple[Decision, Ints]]:
        kinds = list(dict.fromkeys(ranges.decisions))
        kind = np.array([kinds.index(each) for each in ranges.decisions])
        found = kind[ranges.locate(self.paths.prices[which])]
        return [(kinds[number], which[found == number]) for number in np.unique(found)]

    def _decide(self, stage: Stage, which: Ints, closed: bool) -> None:
        for decision, chosen in self._split(self.policy.ranges(stage, closed), which):
            if decision.action == "abandon":
                self._pay(chosen, -(stage.salvage or 0.0))
                self.abandoned[chosen] = True
            elif decision.action == "wait":
                self._pay(chosen, (not closed) * self.problem.options.suspend.close_cost_musd)
                ranges, years = self.policy.ranges(stage, True), horizon(self.motion.rate)
                ended = self.motion.watch(stage, ranges, chosen, years)
                self.unfinished += len(chosen) - len(ended)
                self._decide(stage, ended, True)
            else:
                self._start(stage, chosen, decision, closed)

    def _start(self, stage: Stage, which: Ints, decision: Decision, closed: bool) -> None:
        wait = decision.wait_years
        self._started.append(self.paths.dates[which] + wait)
        if decision.action == "expand":
            self._pay(which, stage.discount(wait) * (stage.expansion_cost or 0.0))
            self.expanded[which] = True
        after = stage.expanded or decision.action == "expand"
        if isinstance(self.settings, TreeSettings):
            self._pay(which, stage.waiting_cost(wait))
            self.motion.walk(stage, which, after, wait, self.settings)
        else:
            self._pay(which, closed * self.problem.options.suspend.reopen_cost_musd)
            self.motion.mine(stage, which, after)
        if decision.action != "walk_away":
            self._going.append(which)
        elif not stage.is_last:
            self.abandoned[which] = True

    def _summary(self, starts: list[Start]) -> Summary:
        cash, control = self.paths.cash, self.paths.control
        spread = control.var()
        weight = (
            np.cov(cash, control, ddof=0)[0, 1] / spread if spread > 1e-20 * (cash**2).mean() else 0
        )
        steadied = cash - weight * control
        low, high = np.quantile(cash, [0.01, 0.95])
        pad = 1e-6 * max(abs(low), abs(high), 1e-3)
        counts, edges = np.histogram(cash, _BINS, (low - pad, high + pad))
        return Summary(
            mean=float(steadied.mean()),
            standard_error=float(steadied.std(ddof=1) / np.sqrt(self.count)),
            deciles=np.quantile(cash, _DECILES).tolist(),
            loss_probability=float((cash < 0).mean()),
            abandon_probability=float(self.abandoned.mean()),
            expand_probability=float(self.expanded.mean()),
            unfinished_probability=self.unfinished / self.count,
            starts=starts,
            bin_edges=edges.tolist(),
            bin_shares=(counts / self.count).tolist(),
        )
