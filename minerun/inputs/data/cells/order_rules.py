"""The rule that a grouped block model's orders obey, and one order that obeys it."""

from minerun.inputs.data.cells.blockmodel import Grouped
from minerun.model.mine import Mine


def _mine(grouped: Grouped) -> Mine:
    """The rules of order. In a pit, precedence takes the place of neighbours.

    Whatever has nothing over it is reached from the surface, as each of two hilltops is.
    """
    sizes, after = dict.fromkeys(grouped.names, 1.0), grouped.precedence.pairs
    pairs = after or [each for pair in grouped.pairs or () for each in (pair, pair[::-1])]
    linked: dict[str, set[str]] = {name: set() for name in grouped.names}
    for one, other in pairs:
        linked[one].add(other)
    rule = {name: frozenset(others) for name, others in linked.items()}
    return (
        Mine(sizes, sizes, 1, 1, precedence=rule)
        if after
        else Mine(sizes, sizes, 1, 1, neighbours=rule)
    )


def rules(grouped: Grouped) -> tuple[str, ...]:
    """The key of the table that orders obey, if there is one."""
    if grouped.precedence.pairs:
        return ("precedence",)
    return () if grouped.pairs is None or _mine(grouped).unreachable() else ("neighbours",)


def feasible_order(grouped: Grouped) -> list[str]:
    """The groups' own order, with any block put off until the rules allow it."""
    if not rules(grouped):
        return grouped.names
    mine, rank = _mine(grouped), {name: index for index, name in enumerate(grouped.names)}
    return list(mine.greedy_order(mine.starts[0], rank))
