"""Importing a hundred thousand cells, and a million."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measuring import Cost, Figure, command


def _import(scratch: Path, benches: int) -> Cost:
    random = np.random.default_rng(0)
    x, y, z = np.indices((100, 100, benches)).reshape(3, -1)
    sizes = random.uniform((9000, 0), (11000, 2), (len(x), 2)).T
    table = np.column_stack([10 * x, 10 * y, 15 * z, *sizes, x // 25 + 4 * (5 * z // benches)])
    layout = {"fmt": "%d,%d,%d,%.1f,%.4f,%d", "header": "x,y,z,tonnes,cu,phase", "comments": ""}
    np.savetxt(scratch / "cells.csv", table, **layout)
    columns = ["--group-by", "phase", "--tonnes", "tonnes", "--grade", "cu", "--cutoff", 0.3]
    return command(
        "import-blocks", scratch / "cells.csv", *columns, out=scratch / "mine", weigh=True
    )


def measure(scratch: Path) -> Iterator[Figure]:
    few, many = _import(scratch, 10), _import(scratch, 100)
    detail = f"{many.seconds:.1f} s / {few.seconds:.1f} s"
    yield Figure("1,000,000 cells / 100,000", many.seconds / few.seconds, detail, at_most=12)
    yield Figure("peak memory, GB", many.gigabytes, at_most=2)
