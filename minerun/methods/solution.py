"""What every method returns."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

# `wait` is open-ended: watch the price. `walk_away` mines the block and leaves the rest.
Action = Literal["mine", "expand", "wait", "abandon", "walk_away"]


class Decision(NamedTuple):
    """An action, taken after a wait that is fixed in advance."""

    action: Action
    wait_years: float = 0.0


class Rule(NamedTuple):
    """The decision for a range of prices. `price_to` is None where the range has no end."""

    stage: int  # from 0
    expanded: bool
    closed: bool
    price_from: float
    price_to: float | None
    action: Action
    wait_years: float = 0.0
    start_year: float | None = None  # only where the process depends on time
    price_error: float | None = None  # of a trigger at `price_from`, where it is known


@dataclass(frozen=True)
class Solution:
    """`values`, `errors` and `today` follow the problem's initial prices."""

    values: tuple[float, ...]
    errors: tuple[float, ...] | None
    today: tuple[Decision, ...]
    policy: tuple[Rule, ...]
    warnings: tuple[str, ...] = ()
    size: dict[str, int] = field(default_factory=dict)
    seconds: dict[str, float] = field(default_factory=dict)

    @property
    def has_triggers(self) -> bool:
        """Whether the policy's ranges cover every price, as the continuous method's do."""
        return self.policy[-1].price_to is None

    @property
    def first_rules(self) -> list[Rule]:
        """The ranges that hold today. The policy lists the mine's initial state first."""
        return next(iter(self.rules().values()))

    def rules(self) -> dict[tuple[int, bool, bool], list[Rule]]:
        """The policy by (stage, expanded, closed), each in rising price."""
        grouped: dict[tuple[int, bool, bool], list[Rule]] = {}
        for rule in self.policy:
            grouped.setdefault((rule.stage, rule.expanded, rule.closed), []).append(rule)
        return grouped
