"""A life-of-mine plan: one row a year, in an order that is given.

The leading rows with no metal are the building. The rest are stages, but for trailing rows that
hold nothing beside closure. Money is in million US$.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from minerun.model.mine import Block
from minerun.model.prices import annuity

SEQUENCE = "plan"  # the name of its one order


def has_metal(row: Block) -> bool:
    return bool(row.tonnes * row.grade if row.metal_t is None else row.metal_t)


def _is_empty(row: Block) -> bool:
    amounts = (row.other_revenue_musd, row.selling_cost_musd, row.other_cost_musd)
    capital = (row.initial_capital_musd, row.sustaining_capital_musd)
    return not any((row.tonnes, row.waste_tonnes, row.metal_t, *amounts, *capital))


@dataclass(frozen=True)
class Plan:
    """Each row is named by its year and lasts one. At least one has metal."""

    rows: tuple[Block, ...]
    closure_musd: tuple[float, ...]  # by row, as written

    @cached_property
    def _producing(self) -> range:
        """The rows from the first metal to the last."""
        places = [place for place, row in enumerate(self.rows) if has_metal(row)]
        return range(places[0], places[-1] + 1)

    @cached_property
    def final_closure_musd(self) -> tuple[float, ...]:
        """By row, the closure after the last metal. It is taken as given, after tax."""
        end = self._producing.stop
        return (0.0,) * end + self.closure_musd[end:]

    @cached_property
    def years(self) -> tuple[Block, ...]:
        """Every row, with any earlier closure as sustaining capital."""
        spent = zip(self.rows, self.closure_musd, self.final_closure_musd, strict=True)
        return tuple(
            replace(row, sustaining_capital_musd=row.sustaining_capital_musd + (closure - final))
            for row, closure, final in spent
        )

    @cached_property
    def _end(self) -> int:
        """The years from the first row's start to the last stage's end."""
        return 1 + max(place for place, row in enumerate(self.years) if not _is_empty(row))

    @property
    def building(self) -> tuple[Block, ...]:
        return self.years[: self._producing.start]

    @property
    def stages(self) -> tuple[Block, ...]:
        return self.years[self._producing.start : self._end]

    def closure_cost_musd(self, rate: float) -> float:
        """At the end of the last stage. Each year's amount is spread evenly over that year."""
        return annuity(rate, 1.0) * math.fsum(
            amount * math.exp(-rate * (place - self._end))
            for place, amount in enumerate(self.final_closure_musd)
        )

    @property
    def capacity_tpy(self) -> float:
        """The most ore in a year, which maintenance is charged on; 0 where only metal is given."""
        return max(row.tonnes for row in self.rows)
