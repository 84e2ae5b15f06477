"""A price process made of the user's own drift and volatility functions."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NoReturn

import numpy as np

from minerun.errors import RefusedError
from minerun.model import Floats
from minerun.model.expectation import Curve, discounted_flow, stencils
from minerun.model.prices import Process

Coefficient = Callable[[Any, Any], Any]


class _Untouchable:
    """Stands in for t. A function that runs with it does not look at the time."""

    def _refuse(self, *_: object) -> NoReturn:
        raise TypeError("the function uses t")

    __eq__ = __ne__ = __bool__ = __hash__ = __array__ = _refuse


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
            message = f"{name}({time:g}, {price:g}) is not finite; define it for every price > 0"
            raise RefusedError("price", message)
        return values

    @cached_property
    def time_dependent(self) -> bool:
        try:
            with np.errstate(all="ignore"):
                for function in (self.drift, self.volatility):
                    _call(function, _Untouchable(), stencils().prices)
        except Exception:  # whatever the user's code raises when it touches t
            return True
        return False

    @property
    def relative_error(self) -> float:
        return 1e-6

    def discounted_mean(
        self, prices: Floats, rate: float, wait: float, years: float, time: float = 0.0
    ) -> Floats:
        return _discounted_mean(self, rate, wait, years, time)(prices)


@lru_cache(maxsize=256)
def _discounted_mean(
    process: CustomProcess, rate: float, wait: float, years: float, time: float
) -> Curve:
    return discounted_flow(process, lambda prices: prices, rate, wait, years, time)
