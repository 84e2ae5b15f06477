"""The search for the best order, against valuing every order; on a hundred blocks; and on pits."""

import csv
import math
import random
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import EXAMPLE, ROOT, Figure, command, example, seconds, write_mine
from minerun.analysis.ordering.search import search
from minerun.diagnostics import Collector
from minerun.methods import dispatch

ORDERS, SAMPLE, LIMIT = 12_168, 40, 30
PROJECT, DEFAULT_LIMIT = ROOT / "configs" / "project.yaml", 60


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
        lambda: found.extend(search(mine, case.template, case.continuous, {}, 600, Collector()))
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
    yield from _pit(scratch, 4, 10, proved=True)
    yield from _pit(scratch, 8, 15, proved=False)


def _pit(scratch: Path, phases: int, benches: int, proved: bool) -> Iterator[Figure]:
    name, instance = f"{phases} × {benches} pit", write_pit(scratch / "pit", phases, benches)
    changes = ["--set", f"instance={instance}", "--set", "sequences=null"]
    cost = command("sequence", PROJECT, *changes, out=scratch / "out")
    detail = f"{cost.seconds:.1f} s / {DEFAULT_LIMIT} s"
    yield Figure(f"{name}: time / its limit", cost.seconds / DEFAULT_LIMIT, detail, at_most=1)
    with (scratch / "out" / "sequences.csv").open() as file:
        rows = list(csv.DictReader(file))[::2]
    if proved:
        share = sum(row["proved"] == "true" for row in rows) / len(rows)
        yield Figure(f"{name}: share of prices proved", share, at_least=1)
    for row in () if proved else rows:
        detail = f"{float(row['gain_musd']):.0f} million US$ better than phase by phase"
        yield Figure(
            f"{name}: gap at {row['initial_price']} USc/lb, %", float(row["gap_pct"]), detail
        )


def write_pit(folder: Path, phases: int, benches: int) -> Path:
    """A seeded, unbuilt pit of about 25 years. Later phases lie under more waste.

    The grade is patchy, and best in the middle phases. Each bench comes after the one above it,
    and after that of the phase before.
    """
    chance, blocks, arcs = random.Random(0), [], []
    for phase in range(phases):
        for bench in range(benches):
            out, down, name = phase / phases, bench / benches, f"F{phase + 1}_{bench + 1}"
            rock = chance.uniform(0.8, 1.2) * (1.3 - 0.6 * down) * 8e8 / (phases * benches)
            share = min(max(2 * (down - 0.1 - 0.3 * out), 0) * chance.uniform(0.8, 1.2), 0.85)
            grade = (
                (0.55 + 0.4 * math.sin(math.pi * out)) * chance.lognormvariate(0, 0.35)
                if share
                else 0
            )
            blocks.append(f"{name},{rock * share:.0f},{rock * (1 - share):.0f},{grade:.3f}")
            arcs += [f"{name},F{phase + 1}_{bench}"] * (bench > 0)
            arcs += [f"{name},F{phase}_{bench + 1}"] * (phase > 0)
    folder.mkdir(exist_ok=True)
    (folder / "blocks.csv").write_text("\n".join(["block,tonnes,waste_tonnes,grade_pct", *blocks]))
    (folder / "precedence.csv").write_text("\n".join(["block,after", *arcs]))
    (folder / "mine.yaml").write_text(
        "blocks: blocks.csv\nprecedence: precedence.csv\ncapacity_tpy: 16e6\n"
        "mining_capacity_tpy: 50e6\nrecovery: 0.88\ncost_usd_per_t: {base: 14}\n"
        "waste_cost_usd_per_t: 2.6\ninvestment: {cost_musd: 1100, years: 2}\n"
        "closure_cost_musd: 90\n"
        f"sequences: {{phases: [{', '.join(row.partition(',')[0] for row in blocks)}]}}\n"
    )
    return folder / "mine.yaml"
