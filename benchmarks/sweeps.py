"""The runner: parallel speed-up, overhead for each run, and a rerun with nothing to do."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import EXAMPLE, TWELVE_PRICES, Figure, command
from minerun.batch.store import Store

SMALL = """\
instance: mine.yaml
initial_prices: [100]
discount_rate: 0.1
price: {model: gbm, volatility: 0.3, convenience_yield: 0.05}
method: induction
tree: {time_step: 1}
"""
MINE = "blocks: b.csv\ncapacity_tpy: 1e6\nrecovery: 1\ncost_usd_per_t: 9\nsequences: {s: a-b}"


def _small_runs(scratch: Path, count: int) -> tuple[float, float]:
    """The whole command's seconds, and those spent solving."""
    swept = (
        f"sweep.price.volatility={{start: 0.1, stop: {0.1 + (count - 1) * 1e-5:.5f}, step: 1e-5}}"
    )
    out = scratch / "small"
    cost = command("solve", scratch / "small.yaml", "--set", swept, "--jobs", 1, out=out)
    solving = [run["seconds"]["total"] for run in Store(out).manifests()]
    assert len(solving) == count
    return cost.seconds, sum(solving)


def measure(scratch: Path) -> Iterator[Figure]:
    words = ["solve", EXAMPLE, "--set", f"initial_prices={TWELVE_PRICES['initial_prices']}"]
    words += ["--set", "sweep.price.volatility={start: 0.35, stop: 0.5, step: 0.01}"]
    pairs = [
        [command(*words, "--jobs", jobs, out=scratch / "lp").seconds for jobs in (1, 2)]
        for _ in range(3)
    ]
    one, two = sorted(pairs, key=lambda pair: pair[0] / pair[1])[1]
    yield Figure("32 LP runs: one job / two", one / two, f"{one:.1f} s / {two:.1f} s", at_least=1.7)
    again = command(*words, out=scratch / "lp", fresh=False).seconds
    yield Figure(
        "a rerun, as % of the two-job sweep", 100 * again / two, f"{again:.2f} s", at_most=5
    )

    (scratch / "small.yaml").write_text(SMALL)
    (scratch / "mine.yaml").write_text(MINE)
    (scratch / "b.csv").write_text("block,tonnes,grade_pct\na,2e6,1\nb,1e6,0.8\n")
    (few, _), (many, solving) = (_small_runs(scratch, count) for count in (1000, 10_000))
    yield Figure("10,000 small runs / 1,000", many / few, f"{many:.1f} s / {few:.1f} s", at_most=12)
    yield Figure("overhead of a run, ms", (many - solving) / 10, at_most=5)

    helping = [sys.executable, "-X", "importtime", "-m", "minerun", "--help"]
    lines = subprocess.run(helping, capture_output=True, text=True, check=True).stderr.splitlines()
    heavy = {line.split("|")[-1].strip() for line in lines} & {"pyomo", "pandas"}
    yield Figure("of Pyomo and pandas, imported by --help", len(heavy), at_most=0)
