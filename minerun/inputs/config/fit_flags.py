"""The flags of `calibrate` that futures bring, and which fit reads each."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from minerun.errors import Fault, InputError
from minerun.inputs.config import fields

VOLATILITY_KEYS = {
    **dict.fromkeys(("gbm", "mean_reverting", "level_reverting"), ("volatility",)),
    "two_factor": ("short_volatility", "long_volatility", "correlation"),
}
_CHECKS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("volatility", "short_volatility", "long_volatility"), fields.volatility),
    **dict.fromkeys(("rows_per_year", "spot", "reversion_speed"), fields.positive),
    **dict.fromkeys(("today", "curve_column", "curve_sheet"), str),
    "correlation": fields.correlation,
    "discount_rate": fields.yearly_rate,
    "inflation": fields.fraction(0.5, " a year", signed=True),
}
_OF_CURVES = (
    *("today", "spot", "curve_column", "curve_sheet", "reversion_speed", "volatility"),
    *VOLATILITY_KEYS["two_factor"],
)


def flag(key: str) -> str:
    return {"start": "--from", "end": "--to"}.get(key, f"--{key.replace('_', '-')}")


def maturities(written: str | Iterable[object]) -> tuple[float, ...]:
    """Months, from `1,5,9` or a list."""
    parts = re.split(r"[,;\s]+", written.strip(" []")) if isinstance(written, str) else written
    months = fields.distinct(tuple(fields.not_negative(str(part)) for part in parts))
    if not months or max(months) > 12 * fields.MAX_YEARS:
        raise ValueError("write each contract's months to maturity, as in 1,5,9,13,17")
    return months


def checked(written: Mapping[str, Any]) -> dict[str, Any]:
    """Those flags among `written`, read. Refuses any flag that this fit lacks or cannot use."""
    found: dict[str, Any] = {}
    faults = []
    for key, check in {**_CHECKS, "maturity_months": maturities}.items():
        raw = written[key]
        listed = key == "maturity_months" and isinstance(raw, Iterable)
        try:
            found[key] = None if raw is None else check(raw if listed else str(raw))
        except ValueError as error:
            faults.append((flag(key), str(error)))
    given = {key for key, value in written.items() if value is not None and value is not False}
    model = written["model"]
    faults += [*_missing(model, given), *((flag(key), why) for key, why in _idle(model, given))]
    is_panel = model == "two_factor" and "history" in given
    if not faults and is_panel and len(found["maturity_months"]) < 3:
        faults.append(("--maturity-months", "two factors and a trend need three; add contracts"))
    if faults:
        raise InputError(*(Fault("calibrate", place, message) for place, message in faults))
    return found


def _missing(model: str, given: set[str]) -> Iterator[tuple[str, str]]:
    if not given & {"history", "curve"}:
        yield "FILE", "is missing; give a price history, or a futures curve with --curve"
    if model == "two_factor" and "history" in given and "maturity_months" not in given:
        fix = "two_factor needs futures, a column for each maturity, as in 1,5,9,13,17"
        yield "--maturity-months", f"is missing; {fix}"
    if "curve" in given and model == "gbm" and "discount_rate" not in given:
        why = "the convenience yield is the config's discount_rate less the curve's growth"
        yield "--discount-rate", f"is missing; {why}"
    if "curve" in given and "history" not in given and model in ("mean_reverting", "two_factor"):
        why = f"a curve cannot give it, and {model}'s other keys depend on it"
        for key in VOLATILITY_KEYS[model]:
            if key not in given:
                yield flag(key), f"is missing; {why}: give it, or a history to fit it to"


def _idle(model: str, given: set[str]) -> Iterator[tuple[str, str]]:
    """Each flag that would change nothing, with the reason."""
    curve, history, two = "curve" in given, "history" in given, model == "two_factor"
    others = {key for keys in VOLATILITY_KEYS.values() for key in keys} - {*VOLATILITY_KEYS[model]}
    rules: list[tuple[bool, Iterable[str], str]] = [
        (not curve, _OF_CURVES, "is for a --curve"),
        (not history, ("averages", "start", "end", "rows_per_year"), "is for a history"),
        (not curve and not two, ("discount_rate", "inflation"), "is for futures or a --curve"),
        (history and not two, ("maturity_months", "rows_per_year"), "is for --model two_factor"),
        (True, others, f"is not a key of --model {model}"),
        (model == "gbm", ("reversion_speed",), "is not a key of --model gbm"),
        (model.endswith("reverting"), ("discount_rate",), f"changes no key of --model {model}"),
        (two, ("averages",), "is for a history of spot prices"),
        (history, VOLATILITY_KEYS[model], "is fitted to the history"),
        ("column" in given and not history, ("curve_column",), "repeats --column"),
        ("sheet" in given and not history, ("curve_sheet",), "repeats --sheet"),
        ("maturity_months" in given and not history, ("today",), "is for a curve of dates"),
    ]
    found = {key: why for holds, keys, why in reversed(rules) if holds for key in keys}
    for key in sorted(found.keys() & given):
        yield key, f"{found[key]}; remove it"
