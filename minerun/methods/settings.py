"""Each method's own settings."""

from dataclasses import dataclass, field
from typing import Literal

from minerun.model import OMITTED_AT_DEFAULT

Revenue = Literal["expected", "stage_start", "stepwise", "stepwise_continuous"]
Wait = Literal["any_block", "first_block", "never"]

HIGHS = "highs"
ONE_FACTOR_ONLY = "solves a tree, which follows one factor; for two, use method: continuous"


@dataclass(frozen=True)
class TreeSettings:
    method: Literal["lp", "induction"]
    time_step: float
    wait_steps: tuple[tuple[int, ...], ...]  # one ascending set for each block
    merge_tolerance: float
    price_digits: int = 3
    revenue: Revenue = "expected"
    walk_away_rows: bool = False
    solver: str = field(default=HIGHS, metadata=OMITTED_AT_DEFAULT)  # as Pyomo names it
    # No config sets this: it lets the split of the value wait before building and nowhere else.
    building_wait_steps: tuple[int, ...] = field(default=(), metadata=OMITTED_AT_DEFAULT)


@dataclass(frozen=True)
class ContinuousSettings:
    tolerance: float = 1e-4
    wait: Wait = "any_block"
    method: Literal["continuous"] = "continuous"

    def may_wait(self, stage: int) -> bool:
        return self.wait == "any_block" or (self.wait == "first_block" and stage == 0)


Settings = TreeSettings | ContinuousSettings
