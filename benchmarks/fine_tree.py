"""A reverting tree by induction: reduced at a short step, against the full one at a long step."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.measuring import ROOT, Figure, command
from minerun.batch.store import Store

CONFIG = ROOT / "configs" / "convergence.yaml"


def measure(scratch: Path) -> Iterator[Figure]:
    def solve(step: float, weigh: bool = False) -> tuple[float, float, float]:
        changes = "scenarios=null", "table=null", "figure=null", f"tree.time_step={step}"
        words = (word for each in changes for word in ("--set", each))
        cost = command("solve", CONFIG, *words, out=scratch / "out", weigh=weigh)
        [run] = Store(scratch / "out").manifests()
        return cost.seconds, run["seconds"]["total"], cost.gigabytes

    turns = [(*solve(0.05)[:2], *solve(0.5)[:2]) for _ in range(3)]
    fine, fine_alone, coarse, coarse_alone = map(median, zip(*turns, strict=True))
    for name, one, other in (("command", fine, coarse), ("solve", fine_alone, coarse_alone)):
        detail = f"{one:.2f} s / {other:.2f} s"
        yield Figure(f"the {name}, at a step of 0.05 / at 0.5", one / other, detail, at_most=15)
    yield Figure("peak memory at 0.05, GB", solve(0.05, weigh=True)[2], at_most=1)
