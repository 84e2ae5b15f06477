"""A price process made of the user's own drift and volatility functions."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any, NoReturn

import numpy as np
from scipy.interpolate import CubicSpline

from minerun.errors import RefusedError
from minerun.model import Floats
from minerun.model.diffusion import Stencils, TimeStep
from minerun.model.prices import Process

Coefficient = Callable[[Any, Any], Any]

# Coefficients are held constant for this long when they depend on time.
_FROZEN_YEARS = 1 / 48


class _Untouchable:
    """Stands in for t. A function that runs with it does not look at the time."""

    def _refuse(self, *_: object) -> NoReturn:
        raise TypeError("the function uses t")

    __eq__ = __ne__ = __bool__ = __hash__ = __array__ = _refuse


@cache
def _stencils() -> Stencils:
    return Stencils(np.exp(np.linspace(-12, 28, 4001)))


def _call(function: Coefficient, time: object, prices: Floats) -> Floats:
    try:
        values = function(time, prices.ravel())
    except (TypeError, ValueError):  # written for one price at a time
        values = [function(time, price) for price in prices.ravel().tolist()]
    return np.broadcast_to(np.asarray(values, dtype=float), prices.size).reshape(prices.shape)


@dataclass(frozen=True)
class CustomProcess(Process):
    """dS = drift(t, S) dt + volatility(t, S) dB, risk-neutral.

    t is in years from today and S in the config's price unit. Both functions return absolute
    amounts: geometric Brownian motion has `volatility=lambda t, s: 0.5 * s`. They must be finite
    at every positive price, and may take arrays of prices or one price at a time.
    """

    drift: Coefficient
    volatility: Coefficient

    def drift_at(self, time: float, prices: Floats) -> Floats:
        return self._finite("drift", time, prices)

    def volatility_at(self, time: float, prices: Floats) -> Floats:
        return np.abs(self._finite("volatility", time, prices))

    def _finite(self, name: str, time: float, prices: Floats) -> Floats:
        with np.errstate(all="ignore"):
            values = _call(getattr(self, name), time, prices)
        if not np.isfinite(values).all():
            price = prices[~np.isfinite(values)].flat[0]
            raise RefusedError(
                "price", f"{name}({time:g}, {price:g}) is not finite; define it for every price > 0"
            )
        return values

    @cached_property
    def time_dependent(self) -> bool:
        try:
            with np.errstate(all="ignore"):
                for function in (self.drift, self.volatility):
                    _call(function, _Untouchable(), _stencils().prices)
        except Exception:  # whatever the user's code raises when it touches t
            return True
        return False

    @property
    def relative_error(self) -> float:
        return 1e-6

    def discounted_mean(
        self, prices: Floats, rate: float, wait: float, years: float, time: float = 0.0
    ) -> Floats:
        spline = _discounted_mean(self, rate, wait, years, time)
        inside = np.clip(prices, spline.x[0], spline.x[-1])
        return np.asarray(spline(inside) + spline(inside, 1) * (prices - inside))


@lru_cache(maxsize=256)
def _discounted_mean(
    process: CustomProcess, rate: float, wait: float, years: float, time: float
) -> CubicSpline:
    grid = _stencils().prices
    values = _back(process, np.zeros_like(grid), grid, rate, time + wait, years)
    if wait:
        values = _back(process, values, None, 0.0, time, wait)
    return CubicSpline(grid, values)


def _back(
    process: CustomProcess,
    values: Floats,
    flow: Floats | None,
    rate: float,
    start: float,
    years: float,
) -> Floats:
    stencils = _stencils()
    count = max(16, math.ceil(years / _FROZEN_YEARS)) if process.time_dependent else 16
    step = None
    for index in reversed(range(count)):
        if step is None or process.time_dependent:
            middle = start + (index + 0.5) * years / count
            drift = process.drift_at(middle, stencils.prices)
            volatility = process.volatility_at(middle, stencils.prices)
            step = TimeStep(stencils.generator(drift, volatility, rate), years / count)
        values = step.back(values, flow)
    return values
