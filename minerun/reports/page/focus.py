"""The one case, sequence and price that the page leads with."""

import math
from dataclasses import dataclass

from minerun.batch.results import Results, Solved
from minerun.errors import Fault, InputError, suggest
from minerun.inputs.config.case import Case, Run
from minerun.inputs.config.fields import plain
from minerun.methods.solution import Solution
from minerun.reports.analysis_rows import Row


@dataclass(frozen=True)
class Focus:
    results: Results
    case: Case
    pairs: Solved  # the case's runs
    index: int  # of the initial price
    run: Run | None
    solution: Solution | None

    @property
    def price(self) -> float:
        return self.case.template.initial_prices[self.index]

    def analysis(self, name: str) -> list[Row]:
        """The stored rows for this point of the sweep."""
        rows = (self.results.analysis(name) or {"rows": []})["rows"]
        return [row for row in rows if row["point"].items() <= self.case.point.items()]


def choose(results: Results, price: float | None, sequence: str | None) -> Focus:
    """Of a sweep, the point nearest to what the config says outside it; then the best sequence."""
    own = results.experiment.own_point.items()
    case = max(results.experiment.cases, key=lambda each: len(each.point.items() & own))
    prices = case.template.initial_prices
    price = sorted(prices)[(len(prices) - 1) // 2] if price is None else price
    if not (found := [i for i, each in enumerate(prices) if math.isclose(each, price)]):
        known = ", ".join(str(plain(each)) for each in prices[:20])
        raise InputError(
            Fault("--price", f"{price:g}", f"is not an initial price; use one of {known}")
        )
    if sequence is not None and sequence not in case.sequences:
        fix = suggest(sequence, case.sequences)
        raise InputError(Fault("--sequence", sequence, f"is not a sequence of this config; {fix}"))
    pairs = [(run, outcome) for run, outcome in results.pairs() if run.case is case]
    run, solution = max(
        [(run, outcome.solution) for run, outcome in pairs if sequence in (None, run.sequence)],
        key=lambda pair: pair[1].values[found[0]] if pair[1] else -math.inf,
        default=(None, None),
    )
    return Focus(results, case, pairs, found[0], run, solution)
