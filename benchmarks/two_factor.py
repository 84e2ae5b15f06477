"""Two-factor prices against gbm on the reference project, and on longer mines."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.measuring import ROOT, Figure, command, isolated, write_mine
from minerun.inputs import loading
from minerun.inputs.config import sweep
from minerun.methods import dispatch

GBM, TWO_FACTOR = (ROOT / "configs" / f"{name}.yaml" for name in ("project", "two_factor"))


def _solve(instance: Path) -> tuple[float, int]:
    """The seconds, and the number of grids."""
    import minerun.methods.continuous.factor_grid  # noqa: F401  # no part of the method's time

    [run] = loading.load(TWO_FACTOR, sweep.from_python({"instance": instance, "tax": None})).runs
    found = dispatch.solve(run.problem, run.case.settings)
    return found.seconds["total"], found.size["grids"]


def measure(scratch: Path) -> Iterator[Figure]:
    one, two = (
        median(command("solve", config, out=scratch / "out").seconds for _ in range(3))
        for config in (GBM, TWO_FACTOR)
    )
    detail = f"{two:.2f} s / {one:.2f} s"
    yield Figure("two factors / gbm, as whole commands", two / one, detail, at_most=5)

    each, details = {}, []
    for count in (4, 40):
        instance = write_mine(scratch / str(count), (count // 4, 4))
        (taken, grids), memory = isolated(_solve, instance)
        each[count] = taken / count
        details.append(f"{each[count]:.2f} s at {count}, on {grids} grids")
    yield Figure("time a block: at 40 / at 4", each[40] / each[4], "; ".join(details), at_most=1.5)
    yield Figure("peak memory at 40 blocks, GB", memory, at_most=1)
