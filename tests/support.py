"""Mines and helpers that several test files share."""

import csv
import os
import shutil
import subprocess
import sys
import time
from contextlib import chdir, redirect_stderr, redirect_stdout
from dataclasses import replace
from io import StringIO
from pathlib import Path

import numpy as np
import pytest
import yaml

from minerun.cli.main import execute
from minerun.cli.terminal import complain
from minerun.diagnostics import InputError
from minerun.inputs import loading
from minerun.inputs.config import sweep
from minerun.methods import dispatch
from minerun.methods.settings import ContinuousSettings, TreeSettings
from minerun.model.mine import Block
from minerun.model.prices import Gbm, LevelReverting, MeanReverting
from minerun.model.problem import Problem
from minerun.model.tax import Tax
from minerun.model.terms import Abandon, Expand, Investment, Options, Suspend
from minerun.model.twofactor import TwoFactor

ROOT = Path(__file__).parent.parent
EXAMPLE = ROOT / "configs" / "example.yaml"
LONG = bool(os.environ.get("MINERUN_LONG_TESTS"))
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX system")
COMMAND = [sys.executable, "-m", "minerun"]
CENTS_A_POUND = 22.0462262

NO_OPTIONS = {"options": None}
MAINTENANCE = {"options": {"maintenance_usd_per_tpy": 5}}
ABANDONMENT = {"options.expand": None}
MEAN_REVERTING = {
    "price": {
        "model": "mean_reverting",
        "volatility": 0.5,
        "reversion_speed": 0.369,
        "log_level": 4.854,
    }
}
LEVEL_REVERTING = {
    "price": {"model": "level_reverting", "volatility": 0.4, "reversion_speed": 0.3, "level": 130}
}


def load(config, overrides=None, **keywords):
    return loading.load(Path(config), sweep.from_python(overrides or {}), **keywords)


def refusal(config, overrides=None):
    with pytest.raises(InputError) as caught:
        load(config, overrides)
    return str(caught.value)


def thesis_run(overrides=None, **keywords):
    """N1 of the thesis's mine at 50, 100, 300 and 600, with all options unless overridden."""
    return load(EXAMPLE, {"sequences": ["N1"], **(overrides or {})}, **keywords).runs[0]


def solve_run(run):
    return dispatch.solve(run.problem, run.case.settings)


def values(problem, settings):
    dispatch.check(problem, settings)
    return np.array(dispatch.solve(problem, settings).values)


def small_problem(years=(2.0, 3.0), prices=(40.0, 80.0), process=None, rate=0.1, **options):
    """A million tonnes a year at 1% and 12 US$/t: it breaks even at about 54 USc/lb."""
    blocks = tuple(Block(f"b{i}", 1e6 * span, 0.01, 12.0) for i, span in enumerate(years))
    process = process or Gbm(0.3, rate - 0.05)
    return Problem(blocks, 1e6, 1.0, rate, process, CENTS_A_POUND, prices, Options(**options))


def tree(problem, time_step=0.5, waits=(0,), method="induction", **more):
    more = {"merge_tolerance": 0.0, "price_digits": 12, **more}
    return TreeSettings(method, time_step, (waits,) * len(problem.blocks), **more)


def continuous(tolerance=1e-4, wait="any_block"):
    return ContinuousSettings(tolerance, wait)


def random_options(random, stages, switches):
    """`switches` turns on maintenance, abandonment, expansion and suspension."""
    salvage = tuple(random.uniform(0, 8, stages).tolist())
    costs = random.uniform(0, 2, 3).tolist()
    return Options(
        random.uniform(0.5, 3) if switches[0] else 0.0,
        Abandon(salvage, tuple(2 * each for each in salvage)) if switches[1] else None,
        Expand(1.7e6, random.uniform(0, 6)) if switches[2] else None,
        Suspend(*costs, bool(random.integers(2))) if switches[3] else Suspend(),
    )


def random_problem(seed, switches=(1, 1, 1, 1), stages=3):
    """A seeded small mine. The seed also picks the price model, in turn."""
    random = np.random.default_rng(seed)
    volatility, speed = random.uniform(0.15, 0.4), random.uniform(0.1, 0.4)
    process = (
        Gbm(volatility, random.uniform(-0.02, 0.06)),
        MeanReverting(volatility, speed, random.uniform(3.8, 4.6)),
        LevelReverting(volatility, speed, random.uniform(45, 100)),
    )[seed % 3]
    blocks = tuple(
        Block(f"b{i}", *random.uniform((0.8e6, 0.006, 8), (2.5e6, 0.014, 16)).tolist())
        for i in range(stages)
    )
    problem = small_problem(prices=(30.0, 60.0, 140.0), process=process)
    return replace(problem, blocks=blocks, options=random_options(random, stages, switches))


def random_project(seed, losses=None, stages=3):
    """A seeded mine with every cost and tax, and often unbuilt; its first block may be waste."""
    problem, random = random_problem(seed, stages=stages), np.random.default_rng([seed, 1])
    draw, coin = random.uniform, lambda: bool(random.integers(2))
    blocks = [
        replace(
            block,
            grade=1.6 * block.grade,
            waste_tonnes=(waste := draw(0, 3) * block.tonnes),
            other_cost_musd=waste * 0.5e-6,
            other_revenue_musd=draw(0, 2) * coin(),
            sustaining_capital_musd=draw(0, 2),
            recovery=draw(0.8, 1) if coin() else None,
        )
        for block in problem.blocks
    ]
    if coin():
        blocks[0] = Block("waste", 0.0, 0.0, 0.0, waste_tonnes=2e6, other_cost_musd=2.0)
    works = Investment.spread(draw(2, 15), (0.0, 1.0, 1.7)[random.integers(3)])
    investment = Investment(works, draw(0, 0.2) * coin(), draw(1, 6) if coin() else None)
    losses = losses or ("offset", "lost", "carried_forward")[seed // 3 % 3]
    margins = ((0.2, 0.05), (0.5, draw(0.1, 0.3))) if coin() else ()
    opening = draw(0, 10) * coin() * (seed % 2) * (losses == "carried_forward")
    tax = Tax(draw(0, 0.05), margins, draw(0.15, 0.4), draw(1, 8), losses, opening)
    return replace(
        problem,
        blocks=tuple(blocks),
        options=replace(problem.options, review_years=1.4 if coin() else None),
        mining_capacity_tpy=2.5e6 if coin() else None,
        payable=0.96,
        selling_cost_usd_per_t_metal=draw(0, 150),
        investment=investment if seed % 4 else None,
        closure_cost_musd=draw(0, 3),
        tax=tax,
    )


def random_factors(seed):
    """Two-factor prices around the small mines' costs; some seeds lack a noise, or share one."""
    random = np.random.default_rng([seed, 2])
    speed, short, long, correlation, growth, level = random.uniform(
        (np.log(0.15), 0.1, 0.08, -0.7, -0.02, 55), (np.log(3), 0.4, 0.25, 0.7, 0.04, 110)
    ).tolist()
    odd = ({"short_volatility": 0}, {"long_volatility": 0}, {"correlation": 1}, *[{}] * 4)
    process = TwoFactor(float(np.exp(speed)), short, long, correlation, growth, level)
    return replace(process, **odd[(seed + 3) % 7])


BLOCKS = "block,tonnes,grade_pct\nA,2000000,0.9\nB,1500000,1.2\nC,2500000,0.75\n"
MINE = {
    "blocks": "blocks.csv",
    "capacity_tpy": 1000000,
    "recovery": 0.9,
    "cost_usd_per_t": {"base": 12},
    "sequences": {"first": ["A", "B", "C"]},
}
EXPERIMENT = {
    "instance": "mine.yaml",
    "initial_prices": [50, 100],
    "discount_rate": 0.1,
    "price": {"model": "gbm", "volatility": 0.3, "convenience_yield": 0.05},
    "method": "induction",
    "tree": {"time_step": 0.5, "wait_steps": [0, 1]},
}


def project(folder, mine=None, files=None, **settings):
    """Write a three-block project, with some keys replaced, and return its config."""
    folder.mkdir(parents=True, exist_ok=True)
    contents = {
        "blocks.csv": BLOCKS,
        "mine.yaml": yaml.safe_dump({**MINE, **(mine or {})}, sort_keys=False),
        "experiment.yaml": yaml.safe_dump({**EXPERIMENT, **settings}, sort_keys=False),
        **(files or {}),
    }
    for name, content in contents.items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / "experiment.yaml"


def minerun(*arguments, expect=0, cwd="."):
    """Run the command in this process."""
    with chdir(cwd), redirect_stdout(StringIO()) as out, redirect_stderr(StringIO()) as err:
        code, message = execute(list(map(str, arguments)))
        if message:
            complain(message)
    assert code == expect, out.getvalue() + err.getvalue()
    return subprocess.CompletedProcess(arguments, code, out.getvalue(), err.getvalue())


def real_command(*arguments, expect=0, **keywords):
    """Run it as a process of its own, for what depends on signals, streams or the environment."""
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=300, **keywords
    )
    assert done.returncode == expect, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


def rows(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def until(condition, seconds=90):
    """Wait for something that must happen; the limit only stops a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


def public_file(name):
    folder = os.environ.get("MINERUN_PUBLIC_DATA")
    if not folder or not (Path(folder) / name).is_file():
        pytest.skip(f"set MINERUN_PUBLIC_DATA to a folder that holds {name}")
    return Path(folder) / name


def fault(name, folder):
    """A copy of one of the small inputs that once gave a wrong answer."""
    return Path(shutil.copytree(ROOT / "tests" / "fixtures" / "faults" / name, folder / name))
