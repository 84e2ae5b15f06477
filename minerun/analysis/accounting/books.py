"""The conventional model: build today, never pause, hold the price flat and keep the books by year.

Year 1 starts today. Each stage's amounts go to the years that it covers, in proportion; what takes
no time goes to the year in which it falls. Money is in million US$.
"""

import math
import re
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from minerun.errors import RefusedError
from minerun.model import Floats
from minerun.model.plan import Plan
from minerun.model.problem import Problem
from minerun.model.stage import Stage
from minerun.model.tax import Amounts

Timing = Literal["start", "middle", "end"]
DELAYS: dict[Timing, float] = {"start": 0.0, "middle": 0.5, "end": 1.0}
MOST_YEARS = 1000
Table = dict[str, Floats]


class Discounting(NamedTuple):
    """A rate compounded yearly, and when in its year the cash is counted."""

    rate: float
    timing: Timing = "middle"

    @staticmethod
    def of(problem: Problem, rate: float | None = None, timing: Timing = "middle") -> "Discounting":
        """Without a rate, the one that equals the problem's continuous risk-free rate."""
        return Discounting(math.expm1(problem.discount_rate) if rate is None else rate, timing)

    def factors(self, count: int) -> Floats:
        return (1 + self.rate) ** -(np.arange(count) + DELAYS[self.timing])

    def worth(self, cash: Floats) -> float:
        return float(cash @ self.factors(len(cash)))

    def applied(self, table: Table) -> Table:
        """With the last two columns of cashflow.csv."""
        cash = table["cash_musd"]
        factors = self.factors(len(cash))
        return table | {"discount_factor": factors, "discounted_cash_musd": factors * cash}


@dataclass(frozen=True, eq=False)
class Schedule:
    """What each year mines and spends, whatever the price."""

    problem: Problem
    years: tuple[str | int, ...]  # their labels
    done: Floats  # the share of each stage (a column) that is done by the end of each year (a row)
    quantities: Table
    amounts: Floats  # a row for each field of `Amounts`

    def table(self, price: float) -> Table:
        """The columns of cashflow.csv, from tonnes to cash after tax."""
        tax, given, amounts = self.problem.tax, self.quantities, Amounts(*self.amounts)
        books, spent = tax.books(amounts, np.array(price)), amounts._asdict()
        pools, extra = np.zeros((2, len(self.years)))
        if tax.losses == "carried_forward":
            pool = np.array(tax.opening_losses_musd)
            for year, taxable in enumerate(books.taxable):
                pool, extra[year] = tax.carry(pool, taxable)
                pools[year] = pool
        outlays = given["closure_cost_musd"] + given["reopening_cost_musd"]
        cash = books.cash - extra - outlays
        return {
            **{key: given[key] for key in ("ore_t", "waste_t", "metal_t")},
            "metal_revenue_musd": spent["sales_per_price"] * price,
            **{key: given[key] for key in ("other_revenue_musd", "selling_cost_musd")},
            "net_sales_musd": books.net_sales,
            "royalty_musd": books.royalty,
            "operating_cost_musd": spent["operating_cost"],
            "sustaining_capital_musd": spent["sustaining_capital"],
            "initial_capital_musd": spent["initial_capital"],
            **{key: given[key] for key in ("closure_cost_musd", "reopening_cost_musd")},
            "depreciation_musd": spent["depreciation"],
            "profit_musd": books.earned - spent["depreciation"],
            "margin_tax_musd": books.margin_tax,
            "taxable_musd": books.taxable,
            "losses_musd": pools,
            "income_tax_musd": np.round(books.income_tax + extra, 12) + 0.0,
            "cash_pre_tax_musd": books.earned - spent["initial_capital"] - outlays,
            "cash_musd": cash,
            "cumulative_cash_musd": np.cumsum(cash),
        }


def schedule(problem: Problem, plan: Plan | None = None) -> Schedule:
    """With the `plan` that a problem comes from, years keep their labels and closure its years."""
    stages = problem.stages()
    done = _done(stages, len(plan.rows) if plan else 0)
    shares = np.diff(done, axis=0, prepend=0)
    by_stage = {
        "ore_t": [stage.block.tonnes for stage in stages],
        "waste_t": [stage.block.waste_tonnes for stage in stages],
        "metal_t": [stage.payable_metal_t for stage in stages],
        "other_revenue_musd": [stage.block.other_revenue_musd for stage in stages],
        "selling_cost_musd": [stage.selling_cost for stage in stages],
    }
    quantities = {name: shares @ np.array(values) for name, values in by_stage.items()}
    closure, reopening = np.zeros((2, len(done)))
    listed = plan.closure_cost_musd(problem.discount_rate) if plan else 0.0
    closure[np.argmax(done[:, -1] == 1)] = problem.closure_cost_musd - listed
    reopening[0] = stages[0].outlay("mine", stages[0].starts_closed)
    quantities["closure_cost_musd"] = closure + (plan.final_closure_musd if plan else 0.0)
    quantities["reopening_cost_musd"] = reopening
    amounts = shares @ np.array([stage.amounts for stage in stages])
    years = tuple(_label(row.name) for row in plan.rows) if plan else tuple(range(1, len(done) + 1))
    return Schedule(problem, years, done, quantities, amounts.T)


def _label(name: str) -> str | int:
    return int(name.replace("−", "-")) if re.fullmatch(r"0|[-−]?[1-9][0-9]{0,8}", name) else name


def _done(stages: list[Stage], fewest_years: int) -> Floats:
    edges = np.round(np.cumsum([0.0, *(stage.years for stage in stages)]), 9)
    if edges[-1] > MOST_YEARS:
        message = f"the mine lasts {edges[-1]:,.0f} years, and books are kept for {MOST_YEARS:,}"
        raise RefusedError("instance", f"{message} at most; check the tonnes and the capacity")
    count = max(math.ceil(edges[-1]), fewest_years, 1)
    elapsed = np.arange(1, count + 1)[:, None] - edges[:-1]
    done = np.clip(elapsed / np.maximum(np.diff(edges), 1e-12), 0, 1)
    done[math.ceil(edges[-1]) - 1 :] = 1
    return np.asarray(done)
