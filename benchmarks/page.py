"""The page of the 30-year plan against its solve, as whole commands and in CPU time."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.measuring import ROOT, Figure, command

PLAN = ROOT / "configs" / "plan.yaml"


def measure(scratch: Path) -> Iterator[Figure]:
    for losses in ("carried_forward", "offset"):
        words, pairs = (PLAN, "--set", f"tax.losses={losses}"), []
        for _ in range(3):
            solved = command("solve", *words, out=scratch / "out")
            shown = command("report", *words, out=scratch / "out", fresh=False)
            pairs.append([cost.seconds * cost.cores for cost in (shown, solved)])
        page, solve = map(median, zip(*pairs, strict=True))
        detail = f"{page:.1f} s / {solve:.1f} s"
        yield Figure(f"the plan's page / its solve, {losses}", page / solve, detail, at_most=10)
