"""The fit of two factors to ten years of daily futures, with 6 contracts and with 60."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measuring import Figure, seconds
from minerun.analysis.fitting import panel_fit
from minerun.analysis.fitting.kalman import Quotes
from minerun.model.twofactor import TwoFactor

DAYS, PROCESS = 2500, TwoFactor(1.2, 0.25, 0.16, 0.0, 0.0, 330.0)


def _quotes(contracts: int) -> Quotes:
    random, states = np.random.default_rng(1), [np.array([330.0, 330.0])]
    for _ in range(DAYS - 1):
        states.append(PROCESS.advance(states[-1], 1 / 252, random.standard_normal(2)))
    spot, long = np.array(states).T[..., None]
    maturities = np.arange(1, contracts + 1) * 5 / contracts
    logs = np.log(PROCESS.futures(spot, long, maturities))
    return Quotes(np.arange(DAYS) / 252, maturities, logs + random.normal(0, 0.005, logs.shape))


def measure(_: Path) -> Iterator[Figure]:
    few, many = (seconds(partial(panel_fit.fit, _quotes(count)), 3) for count in (6, 60))
    detail = f"{many:.1f} s / {few:.1f} s in all"
    yield Figure("time a contract: at 60 / at 6", many / few / 10, detail, at_most=1.5)
