"""An instance's files, written from a grouped block model."""

import json
from dataclasses import dataclass
from typing import Any

from minerun.inputs.config.fields import plain
from minerun.inputs.data.blockmodel import Grouped
from minerun.model.mine import Mine
from minerun.reports.sheet import Sheet, printable, to_csv

TO_SUPPLY = "TO SUPPLY"


@dataclass(frozen=True)
class Economics:
    """What a block model does not hold. None is left for the user to supply."""

    capacity_tpy: float | None = None
    recovery: float | None = None
    cost_usd_per_t: float | None = None
    cost_per_metre: float | None = None
    waste_cost_usd_per_t: float | None = None

    @property
    def missing(self) -> list[str]:
        return [
            key
            for key in ("capacity_tpy", "recovery", "cost_usd_per_t")
            if getattr(self, key) is None
        ]


def sequence_line(name: str, order: tuple[str, ...] | list[str]) -> str:
    """One entry of an instance's `sequences`. JSON's quoting is valid YAML for any name."""
    return f"  {name}: {json.dumps(list(order), ensure_ascii=False)}"


def feasible_order(grouped: Grouped) -> list[str] | None:
    """The groups' own order, with any block put off until a neighbour is mined; None if apart."""
    if grouped.pairs is None:
        return None
    around: dict[str, set[str]] = {name: set() for name in grouped.names}
    for one, other in grouped.pairs:
        around[one].add(other)
        around[other].add(one)
    sizes = dict.fromkeys(grouped.names, 1.0)
    mine = Mine(
        sizes, sizes, 1, 1, neighbours={name: frozenset(near) for name, near in around.items()}
    )
    rank = {name: index for index, name in enumerate(grouped.names)}
    return None if mine.unreachable() else list(mine.greedy_order(grouped.names[0], rank))


def blocks(grouped: Grouped, economics: Economics) -> Sheet:
    columns = {"block": grouped.names, "tonnes": grouped.ore.tolist()}
    if grouped.in_grams:
        columns["grade_gpt"] = (grouped.grades * 1e4).tolist()
    else:
        columns["grade_pct"] = grouped.grades.tolist()
    if grouped.centroids is not None:
        columns |= dict(zip("xyz", grouped.centroids.round(4).T.tolist(), strict=False))
    if economics.waste_cost_usd_per_t is not None and economics.cost_usd_per_t is not None:
        stripping = economics.waste_cost_usd_per_t * grouped.waste / grouped.ore
        columns["cost_usd_per_t"] = (economics.cost_usd_per_t + stripping).tolist()
    return Sheet(list(columns), list(zip(*columns.values(), strict=True)))


def neighbours(grouped: Grouped) -> Sheet:
    return Sheet(["block", "neighbour"], grouped.pairs or [])


def settings(grouped: Grouped, economics: Economics, order: list[str] | None) -> dict[str, Any]:
    """What mine.yaml says, less its tables and what is left to supply."""

    def given(**values: object) -> dict[str, Any]:
        return {key: value for key, value in values.items() if value is not None}

    cost = given(base=economics.cost_usd_per_t, per_metre=economics.cost_per_metre)
    return given(
        capacity_tpy=economics.capacity_tpy,
        recovery=economics.recovery,
        cost_usd_per_t=cost if cost and economics.waste_cost_usd_per_t is None else None,
        sequences={"imported": list(order or grouped.names)},
    )


def files(
    grouped: Grouped, economics: Economics, order: list[str] | None, warnings: list[str]
) -> dict[str, str]:
    def entry(key: str, value: float | None, meaning: str) -> str:
        return (
            f"{key}:   # {TO_SUPPLY}: {meaning}"
            if value is None
            else f"{key}: {plain(value)}   # {meaning}"
        )

    lines = [
        "# Made by `minerun import-blocks`.",
        *(f"# {printable(line)}" for line in grouped.account),
        *(f"# Warning: {printable(warning)}" for warning in warnings),
    ]
    lines.append(
        "blocks: blocks.csv"
        + "   # x, y and z are grid indices, not metres" * (not grouped.in_metres)
    )
    if order:
        lines.append("neighbours: neighbours.csv")
    elif grouped.pairs is not None:
        lines.append("# neighbours: neighbours.csv   # off: some blocks touch none of the rest")
    lines.append("# first_blocks: []   # where mining can start; any block, until you say")
    lines.append(entry("capacity_tpy", economics.capacity_tpy, "tonnes of ore a year"))
    lines.append(entry("recovery", economics.recovery, "the share of the metal that is sold"))
    if economics.waste_cost_usd_per_t is None:
        lines += [
            "cost_usd_per_t:",
            entry("  base", economics.cost_usd_per_t, "US$ a tonne of ore"),
        ]
        if economics.cost_per_metre is not None:
            lines.append(entry("  per_metre", economics.cost_per_metre, "from the first block"))
    lines.append("sequences:   # the order of the groups' names; `minerun sequence` finds the best")
    lines.append(sequence_line("imported", order or grouped.names))
    contents = {
        "blocks.csv": to_csv(blocks(grouped, economics)),
        "mine.yaml": "\n".join([*lines, ""]),
    }
    if grouped.pairs is not None:
        contents["neighbours.csv"] = to_csv(neighbours(grouped))
    return contents
