"""Four phases from a bare box: a million cells with PyMineFlow, and Marvin with scipy."""

import os
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from unittest.mock import patch

import numpy as np

from benchmarks.measuring import Figure, command, seconds

COUNTS, SIZES = (130, 130, 60), (15, 15, 15)
COSTS = ["--tonnes", "tonne", "--grade", "cu_pct", "--slope", 45, "--cutoff", 0.25]
COSTS += ["--recovery", 0.88, "--cost", 9, "--waste-cost", 1.5]
PIT = ["--pit-price", 400, "--phases", 4]


def _write(path: Path) -> np.ndarray:
    """A seeded body that fades outwards. Returns each cell's worth in US$, with x fastest."""
    z, y, x = np.indices(COUNTS[::-1]).reshape(3, -1)
    apart = ((x - 65) / 30) ** 2 + ((y - 65) / 30) ** 2 + ((z - 25) / 24) ** 2
    grades = (0.9 * np.exp(-apart) * np.random.default_rng(0).lognormal(0, 0.4, len(x))).round(3)
    table = np.column_stack([15 * x, 15 * y, 15 * z, np.full(len(x), 9000), grades])
    np.savetxt(path, table, "%d,%d,%d,%d,%.3f", header="x,y,z,tonne,cu_pct", comments="")
    return 9000 * np.where(grades < 0.25, -1.5, grades * 0.88 * 4 * 22.0462262 - 9)


def _large(scratch: Path) -> Iterator[Figure]:
    from pymineflow import Pit

    worths, mined = _write(path := scratch / "cells.csv").round().astype(np.int64), []
    cone = {"pattern": "minsearch", "slope_deg": 45, "n_benches": COUNTS[2], "block_size": SIZES}
    own = seconds(lambda: mined.append(Pit(*COUNTS, worths, **cone).solve()[0].mean()), 3)
    cost = command("import-blocks", path, *COSTS, *PIT, out=scratch / "pit", weigh=True)
    detail = f"{cost.seconds:.1f} s / {own:.1f} s; {mined[0]:.0%} of the cells are mined"
    yield Figure("1,014,000 cells / PyMineFlow's one pit", cost.seconds / own, detail, at_most=6)
    yield Figure("peak memory, GB", cost.gigabytes, at_most=2)


def measure(scratch: Path) -> Iterator[Figure]:
    yield from _large(scratch)
    if not (marvin := Path(os.environ.get("MINERUN_PUBLIC_DATA", ""), "marvin.csv")).is_file():
        print("  skipped: Marvin; set MINERUN_PUBLIC_DATA to a folder that holds marvin.csv")
        return
    (scratch / "pymineflow.py").write_text("raise ImportError\n")
    with patch.dict(os.environ, PYTHONPATH=str(scratch)):
        pairs = [
            [
                command(
                    "import-blocks", marvin.resolve(), *COSTS, *more, out=scratch / "pit"
                ).seconds
                for more in (PIT, ["--group-by", "z"])
            ]
            for _ in range(3)
        ]
    pit, bare = map(median, zip(*pairs, strict=True))
    yield Figure(
        "Marvin by scipy / with no pit", pit / bare, f"{pit:.1f} s / {bare:.1f} s", at_most=8
    )
