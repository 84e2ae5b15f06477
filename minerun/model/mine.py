"""A mine: its blocks, their costs, and the orders in which they may be taken.

An order is feasible (Guajardo 2007, section 3.1) when it holds every block once, starts at one
of the first blocks, and takes each later block after at least one of its neighbours.
"""

import heapq
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from minerun.model import ADDED

MILLION = 1e6
Point = tuple[float, float, float]


@dataclass(frozen=True)
class Block:
    """A block as one sequence mines it. `tonnes` are of ore, and `grade` is a mass fraction."""

    name: str
    tonnes: float
    grade: float
    cost_usd_per_t: float
    waste_tonnes: float = field(default=0.0, metadata=ADDED)
    other_revenue_musd: float = field(default=0.0, metadata=ADDED)  # by-products
    selling_cost_musd: float = field(default=0.0, metadata=ADDED)  # beyond that for each tonne
    other_cost_musd: float = field(default=0.0, metadata=ADDED)  # of operating, as for the waste
    sustaining_capital_musd: float = field(default=0.0, metadata=ADDED)
    initial_capital_musd: float = field(default=0.0, metadata=ADDED)
    # Where these are given, they replace what follows from the mine's recovery and capacities.
    recovery: float | None = field(default=None, metadata=ADDED)
    metal_t: float | None = field(default=None, metadata=ADDED)  # payable
    years: float | None = field(default=None, metadata=ADDED)

    def piece(self, count: int) -> "Block":
        """One of `count` equal pieces."""
        if count == 1:
            return self
        whole = ("name", "grade", "cost_usd_per_t", "recovery")
        divided = {k: v / count for k, v in vars(self).items() if k not in whole and v is not None}
        return replace(self, **divided)


@dataclass(frozen=True, eq=False)
class Mine:
    """Everything about a mine that is independent of prices. Mappings are by block name."""

    tonnes: Mapping[str, float]
    grades: Mapping[str, float]
    capacity_tpy: float
    recovery: float
    base_cost: float = 0.0
    cost_per_metre: float = 0.0
    own_costs: Mapping[str, float] = field(default_factory=dict)
    positions: Mapping[str, Point] = field(default_factory=dict)
    distances: Mapping[str, Mapping[str, float]] | None = None
    neighbours: Mapping[str, frozenset[str]] | None = None
    first_blocks: tuple[str, ...] = ()
    sequences: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # The further fields of each `Block` that has any, by their names.
    details: Mapping[str, Mapping[str, float]] = field(default_factory=dict, metadata=ADDED)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.tonnes)

    @property
    def starts(self) -> tuple[str, ...]:
        return self.first_blocks or self.names

    @property
    def start_sets_costs(self) -> bool:
        return self.cost_per_metre > 0 and len(self.own_costs) < len(self.tonnes)

    def block(self, name: str, first: str) -> Block:
        """The block, at its cost in a sequence that starts at `first`."""
        ore = self.tonnes[name], self.grades[name], self.cost(name, first)
        return Block(name, *ore, **self.details.get(name, {}))

    def cost(self, name: str, first: str) -> float:
        if name in self.own_costs or not self.cost_per_metre:
            return self.own_costs.get(name, self.base_cost)
        return self.base_cost + self.cost_per_metre * self._distance(first, name)

    def blocks(self, order: Sequence[str]) -> tuple[Block, ...]:
        return tuple(self.block(name, order[0]) for name in order)

    def _distance(self, one: str, other: str) -> float:
        if self.distances is not None:
            return self.distances[one][other]
        return math.dist(self.positions[one], self.positions[other])

    def can_follow(self, name: str, mined: set[str] | frozenset[str]) -> bool:
        if not mined:
            return not self.first_blocks or name in self.first_blocks
        return self.neighbours is None or not self.neighbours[name].isdisjoint(mined)

    def available(self, mined: set[str] | frozenset[str]) -> list[str]:
        """The blocks that may be mined next."""
        return [name for name in self.tonnes if name not in mined and self.can_follow(name, mined)]

    def greedy_order(self, first: str, rank: Mapping[str, float]) -> tuple[str, ...]:
        """A feasible order that always takes the available block of the lowest rank."""
        order, seen, ready = [], {first}, [(rank[first], first)]
        while ready:
            order.append(name := heapq.heappop(ready)[1])
            if self.neighbours is not None or len(order) == 1:
                opened = set(self.neighbours[name] if self.neighbours else self.tonnes) - seen
                seen |= opened
                for other in opened:
                    heapq.heappush(ready, (rank[other], other))
        return tuple(order)

    def unreachable(self) -> list[str]:
        """The blocks that no chain of neighbours joins to the rest; no order is then feasible."""
        if self.neighbours is None:
            return []
        reached, edge = set(self.names[:1]), list(self.names[:1])
        while edge:
            found = self.neighbours[edge.pop()] - reached
            reached |= found
            edge += found
        return [name for name in self.tonnes if name not in reached]

    def broken_rules(self, order: Sequence[str]) -> list[str]:
        """Why the order is not feasible; empty when it is."""
        broken = []
        mined: set[str] = set()
        for name in order:
            if name not in self.tonnes:
                broken.append(
                    f"block {name} is not in the blocks table, which has {listed(self.tonnes)}"
                )
                continue
            if name in mined:
                broken.append(f"block {name} appears twice; each block is mined once")
            elif not self.can_follow(name, mined):
                broken.append(self._out_of_place(name, is_first=not mined))
            mined.add(name)
        if missing := [name for name in self.tonnes if name not in mined]:
            broken.append(f"leaves out block {listed(missing)}; a sequence holds every block")
        return broken

    def _out_of_place(self, name: str, is_first: bool) -> str:
        if is_first or self.neighbours is None:
            return (
                f"block {name} cannot be mined first; "
                f"start with one of first_blocks ({listed(self.first_blocks)})"
            )
        around = listed(other for other in self.tonnes if other in self.neighbours[name])
        return (
            f"block {name} is mined before any of its neighbours ({around or 'it has none'}); "
            "move it after one of them"
        )


def listed(names: Iterable[str], most: int = 12) -> str:
    every = list(names)
    return ", ".join(every[:most]) + (f" and {len(every) - most} more" if len(every) > most else "")
