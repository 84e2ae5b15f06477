"""The search for the best order, against valuing every order; and on a hundred blocks."""

import csv
import random
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import EXAMPLE, Figure, command, example, seconds, write_mine
from minerun.analysis.ordering.search import search
from minerun.cli.output import Output
from minerun.methods import dispatch

ORDERS, SAMPLE, LIMIT = 12_168, 40, 30


def measure(scratch: Path) -> Iterator[Figure]:
    [case], chance = example({"method": "continuous"}).cases, random.Random(0)
    mine = case.mine
    orders = [
        mine.greedy_order(
            chance.choice(mine.starts), {name: chance.random() for name in mine.names}
        )
        for _ in range(SAMPLE)
    ]
    one = seconds(lambda: [dispatch.solve(case.problem(o), case.settings) for o in orders]) / SAMPLE
    found = []
    ours = seconds(
        lambda: found.extend(search(mine, case.template, case.continuous, {}, 600, Output(True)))
    )
    assert all(each.proved for each in found)
    detail = f"{ORDERS * one:.0f} s (from {SAMPLE} orders) / {ours:.1f} s"
    yield Figure("every order / the search", ORDERS * one / ours, detail, at_least=20)

    instance = write_mine(scratch / "mine", (10, 10))
    changes = ["--set", f"instance={instance}", "--set", "sequences=null", "--time-limit", LIMIT]
    cost = command("sequence", EXAMPLE, *changes, out=scratch / "out")
    detail = f"{cost.seconds:.1f} s / {LIMIT} s"
    yield Figure("100 blocks: time / its limit", cost.seconds / LIMIT, detail, at_most=1)
    with (scratch / "out" / "sequences.csv").open() as file:
        for row in list(csv.DictReader(file))[::2]:
            gain = (
                100 * float(row["gain_musd"]) / (float(row["value_musd"]) - float(row["gain_musd"]))
            )
            name = f"100 blocks: gap at {row['initial_price']} USc/lb, %"
            yield Figure(name, float(row["gap_pct"]), f"{gain:.1f}% better than row by row")
