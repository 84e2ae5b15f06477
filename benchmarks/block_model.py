"""Importing a hundred thousand cells, and a million, with and without a slope."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measuring import Cost, Figure, command


def _write(scratch: Path, benches: int) -> None:
    random = np.random.default_rng(0)
    x, y, z = np.indices((100, 100, benches)).reshape(3, -1)
    sizes = random.uniform((9000, 0), (11000, 2), (len(x), 2)).T
    table = np.column_stack([10 * x, 10 * y, 15 * z, *sizes, x // 25 + 4 * (5 * z // benches)])
    layout = {"fmt": "%d,%d,%d,%.1f,%.4f,%d", "header": "x,y,z,tonnes,cu,phase", "comments": ""}
    np.savetxt(scratch / "cells.csv", table, **layout)


def _import(scratch: Path, *more: object) -> Cost:
    columns = ["--group-by", "phase", "--tonnes", "tonnes", "--grade", "cu", "--cutoff", 0.3]
    return command(
        "import-blocks", scratch / "cells.csv", *columns, *more, out=scratch / "mine", weigh=True
    )


def measure(scratch: Path) -> Iterator[Figure]:
    _write(scratch, 10)
    few = _import(scratch)
    _write(scratch, 100)
    many, sloped = _import(scratch), _import(scratch, "--slope", 45)
    detail = f"{many.seconds:.1f} s / {few.seconds:.1f} s"
    yield Figure("1,000,000 cells / 100,000", many.seconds / few.seconds, detail, at_most=12)
    yield Figure("peak memory, GB", many.gigabytes, at_most=2)
    detail = f"{sloped.seconds:.1f} s / {many.seconds:.1f} s"
    yield Figure("with a slope / without", sloped.seconds / many.seconds, detail, at_most=2)
    yield Figure("peak memory with a slope, GB", sloped.gigabytes, at_most=2)
