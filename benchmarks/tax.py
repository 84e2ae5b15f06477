"""The treatments of losses against `offset` on the reference project, as whole commands."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.measuring import ROOT, Figure, command

PROJECT = ROOT / "configs" / "project.yaml"
MARGINS = "tax.margin_rates={0.20: 0.08, 0.45: 0.12, 0.60: 0.26}"


def measure(scratch: Path) -> Iterator[Figure]:
    def solving(*changes: str) -> float:
        flags = (f"--set={change}" for change in changes)
        return command("solve", PROJECT, *flags, out=scratch / "out").seconds

    rounds = [
        (solving(), solving("tax.losses=lost", MARGINS), solving("tax.losses=carried_forward"))
        for _ in range(5)
    ]
    offset, lost, carried = map(median, zip(*rounds, strict=True))
    for name, taken, most in (
        ("lost, with margin rates", lost, 1.5),
        ("carried_forward", carried, 4),
    ):
        detail = f"{taken:.2f} s / {offset:.2f} s"
        yield Figure(f"{name} / offset", taken / offset, detail, at_most=most)
