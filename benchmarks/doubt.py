"""A 30-year plan under two factors, its page, and `compare`: all as whole commands."""

import csv
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.measuring import RELEASE, ROOT, Figure, checkout, command

SLOW = ROOT / "tests" / "fixtures" / "faults" / "slow-two-factor" / "e.yaml"
_TWO = "scenarios={falling: {}, rising: {price.convenience_yield: 0.035}}"


def _values(out: Path, column: str = "value_musd") -> list[float]:
    with (out / "values.csv").open(encoding="utf-8") as file:
        return [float(row[column]) for row in csv.DictReader(file)]


def _ratio(name: str, pairs: list[tuple[float, float]], at_most: float) -> Figure:
    one, other = map(median, zip(*pairs, strict=True))
    return Figure(name, one / other, f"{one:.1f} s / {other:.1f} s", at_most=at_most)


def measure(scratch: Path) -> Iterator[Figure]:
    out, old, solves, pages = scratch / "out", checkout(scratch, RELEASE), [], []
    for _ in range(3):
        solve = command("solve", SLOW, out=out).seconds
        pages.append((command("report", SLOW, out=out, fresh=False).seconds, solve))
        if old:
            solves.append((solve, command("solve", SLOW, out=old / "out", source=old).seconds))
    if old:
        yield _ratio(f"the plan under two factors / commit {RELEASE}", solves, 1 / 3)
        both = zip(_values(out), _values(old / "out"), _values(out, "error_musd"), strict=True)
        apart = [(100 * abs(now / then - 1), abs(now - then) / error) for now, then, error in both]
        yield Figure("its values' difference, %", max(each for each, _ in apart), at_most=0.2)
        yield Figure("that difference / error_musd", max(each for _, each in apart), at_most=1)
    yield _ratio("its page / its solve", pages, 2)

    config = ROOT / "configs" / "scenarios.yaml"
    for name, flags in (("four scenarios", ()), ("two of gbm", ("--set", _TWO))):
        pairs = [
            (
                command("compare", config, *flags, out=out).seconds,
                command("solve", config, *flags, out=out).seconds,
            )
            for _ in range(5)
        ]
        yield _ratio(f"compare / solve, {name}", pairs, 3)
