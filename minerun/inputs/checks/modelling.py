"""Configs that are valid and probably not what was meant. Each doubt becomes a warning."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from minerun.errors import Fault
from minerun.inputs.checks import ineffective_keys
from minerun.inputs.config import schema
from minerun.inputs.config.findings import Findings
from minerun.inputs.config.yamlfile import Document, Where
from minerun.inputs.tables.price_units import PRICE_UNITS
from minerun.methods.settings import ContinuousSettings, Settings
from minerun.model.prices import Gbm, MeanReverting
from minerun.model.problem import Problem
from minerun.model.twofactor import TwoFactor
from minerun.text import in_digits

USUAL_LIFE_YEARS = (0.1, 200)

Doubt = tuple[str, str]  # key, message

_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_SUMS = re.compile(r"_musd|capacity_tpy|_t_metal|^price$")
_YEARLY = ("volatility", "short_volatility", "long_volatility", "discount_rate")
_RATES = (*_YEARLY, "income_rate", "recovery", "payable")
_SLIGHT_PERCENT = re.compile(r"0[.,]\d+ ?%")


# A price as a multiple of a reference: the range that raises no doubt, then the usual range.
# A usual range spans less than the 14.6 between the nearest units, so at most one unit fits it.
Ranges = tuple[tuple[float, float], tuple[float, float]]
OF_A_PRICE: Ranges = (1 / 6, 6), (1 / 3.8, 3.8)
OF_BREAK_EVEN: Ranges = (1 / 3, 11), (0.7, 10)
# Copper's prices and gold's. Far above break-even, they mean a rich mine and not a wrong unit.
_FAMILIAR = {"USc/lb": (50, 1000), "USD/oz": (500, 6000)}


def likely_unit(
    price: float, unit: str, reference: float, ranges: Ranges = OF_A_PRICE
) -> str | None:
    """The unit that `price` seems to be in, if it is far from a reference in `unit`."""
    (least, most), (low, high) = ranges
    if least <= price / reference <= most:
        return None
    multiple = price / reference / PRICE_UNITS[unit]
    return next((name for name, size in PRICE_UNITS.items() if low < multiple * size < high), None)


def of_spelling(findings: Findings) -> None:
    """1.200 for twelve hundred, and 0.12% for 12%."""
    for where, text in _texts(findings.document.data, ()):
        key = next(str(part) for part in reversed(where) if isinstance(part, str))
        if _SUMS.search(key) and _THOUSANDS.fullmatch(text):
            findings.warn(
                where,
                f"{text} is read as {float(text):g}; for {text.replace('.', '')}, write it so",
            )
        if key in _RATES and _SLIGHT_PERCENT.fullmatch(text):
            per = " a year" if key in _YEARLY else ""
            findings.warn(where, f"{text} is under 1%{per}; write either 0.12 or 12% for 12%")


def _texts(node: Any, where: Where) -> Iterator[tuple[Where, str]]:
    if isinstance(node, str):
        yield where, node
    elif isinstance(node, dict | list) and len(where) < 4 and where[:1] != ("sequences",):
        for key, item in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _texts(item, (*where, key)) if key not in ("sweep", "instance") else ()


def of_rates(document: Document, problems: Iterable[Problem]) -> Iterator[Fault]:
    """A sweep of the rate that sweeps the price's growth with it."""
    pairs = [(p.discount_rate, p.process.growth) for p in problems if isinstance(p.process, Gbm)]
    yields = {round(rate - growth, 12) for rate, growth in pairs}
    if len(yields) == 1 and len({rate for rate, _ in pairs}) > 1:
        message = (
            "is the risk-free rate, not a cost of capital: with price.convenience_yield held, a "
            "higher rate also makes the price grow faster, and can raise the value; to discount "
            "more at the same growth, raise both together with --set"
        )
        yield document.fault(("sweep", "discount_rate"), message)


def of_project(
    config: schema.ExperimentKeys, problem: Problem, settings: Settings
) -> Iterator[Doubt]:
    """Models that are valid, and miss what their keys were meant to capture."""
    yield from _of_closure(problem, settings)
    yield from _of_stages(problem, settings)
    if problem.tax.royalty >= 0.25:
        share = problem.tax.royalty
        yield "tax.royalty", f"takes {share:.0%} of net sales; for {share:g}% write {share / 100:g}"
    asked = "tolerance" in config.continuous.model_fields_set
    if asked and isinstance(settings, ContinuousSettings) and problem.tax.carries_losses:
        from minerun.methods.continuous.refinement import POOL_TOLERANCES

        if settings.tolerance < (aim := POOL_TOLERANCES[isinstance(problem.process, TwoFactor)]):
            message = f"with losses carried forward the method aims at about {aim:g}"
            yield "continuous.tolerance", f"{message}; error_musd says what it reached"


def _of_closure(problem: Problem, settings: Settings) -> Iterator[Doubt]:
    abandon = problem.options.abandon
    if abandon and not problem.closure_cost_musd:
        costs = {key: -min(salvage) for key, salvage in vars(abandon).items()}
        owed = (key for key, cost in costs.items() if cost > 0 and not _dwarfs(cost, problem))
        if key := next(owed, None):
            message = "is a cost that finishing the last block escapes; if it is owed either way"
            yield f"options.abandon.{key}", f"{message}, make it the instance's closure_cost_musd"
    built = problem.stages()[len(problem.building) :] if problem.closure_cost_musd else []
    if any(ineffective_keys.may_wait(stage, settings) and not stage.idle_rate for stage in built):
        yield (
            "closure_cost_musd",
            "waiting is free, so the mine can stand idle rather than close, and this may never be "
            "paid; give options.suspend.idle_cost_musd_per_year or options.maintenance_usd_per_tpy",
        )


def _of_stages(problem: Problem, settings: Settings) -> Iterator[Doubt]:
    built = problem.stages()[len(problem.building) :]
    stages = [stage for stage in built if ineffective_keys.may_decide(stage, settings)]
    if not stages:
        if len(built) > len(problem.blocks):
            fix = "allow waiting, abandoning or expanding, or remove it"
            yield "options.review_years", f"nothing can be decided between the pieces; {fix}"
        return
    longest = max(stages, key=lambda stage: stage.years)
    years = round(longest.years, 9)
    is_long = years >= 8 or years >= max(4, round(problem.life_years / 2, 9))
    if is_long and problem.life_years <= USUAL_LIFE_YEARS[1]:  # else the capacity is in doubt
        yield (
            "options.review_years",
            f"block {longest.block.name} is mined for {years:.3g} years with no decision, which "
            "can understate the value and change the advice; set review_years, as to 1",
        )


def of_sizes(problem: Problem, unit: str) -> Iterator[Doubt]:
    """Prices and sums so far from the mine's own that their unit is in doubt."""
    doubt = of_prices(problem, unit)
    yield from filter(None, (doubt, _of_level(_running(problem), unit, trust_prices=not doubt)))
    options = problem.options
    sums = {f"suspend.{key}": value for key, value in vars(options.suspend).items()}
    if options.expand:
        sums["expand.cost_musd"] = options.expand.cost_musd
    if options.abandon:
        sums |= {f"abandon.{key}": max(map(abs, of)) for key, of in vars(options.abandon).items()}
    if key := next((key for key, amount in sums.items() if _dwarfs(amount, problem)), None):
        message = f"{sums[key]:,.0f} dwarfs the mine's sales and costs"
        yield f"options.{key}", f"{message}; it is in millions of US$"


def _dwarfs(amount: float, problem: Problem) -> bool:
    return amount >= 1000 and amount > 100 * problem.value_scale(max(problem.initial_prices))


def _running(problem: Problem, by_products: bool = True) -> Problem:
    """Without capital, which can put break-even far from a price in the right unit."""
    if not problem.investment and not any(
        block.sustaining_capital_musd or block.other_revenue_musd for block in problem.blocks
    ):
        return problem
    bare: dict[str, Any] = {"sustaining_capital_musd": 0.0}
    bare |= {} if by_products else {"other_revenue_musd": 0.0}
    blocks = tuple(replace(block, **bare) for block in problem.blocks)
    return replace(problem, blocks=blocks, investment=None)


def of_prices(problem: Problem, unit: str) -> Doubt | None:
    """By-products can bring break-even near 0, so the prices must look wrong without them too."""
    doubt = _of_break_even(_running(problem), unit)
    return doubt and _of_break_even(_running(problem, by_products=False), unit) and doubt


def _of_break_even(problem: Problem, unit: str) -> Doubt | None:
    low, high = min(problem.initial_prices), max(problem.initial_prices)
    if not (even := problem.break_even_price):
        return None
    middle = math.sqrt(low * high)
    least, most = _FAMILIAR.get(unit, (0, 0))
    rich = least <= middle <= most and even < middle < even * 50
    straddling = low <= even <= high / 0.75
    other = None if rich or straddling else likely_unit(middle, unit, even, OF_BREAK_EVEN)
    if not (other or high < even / 10 or low > even * 50 or low < even / 200):
        return None
    message = f"are far from the mine's break-even price of {in_digits(even, 3)} {unit}"
    guess = f", and look like {other}" if other else ""
    return "initial_prices", f"{message}{guess}; check them, price.unit and the grades"


def _of_level(problem: Problem, unit: str, trust_prices: bool) -> Doubt | None:
    low, high = min(problem.initial_prices), max(problem.initial_prices)
    level, even = problem.process.resting_price, problem.break_even_price
    middle = math.sqrt(low * high)
    if not level or (trust_prices and min(low, middle / 3) <= level <= max(high, middle * 3)):
        return None
    other, far_from = likely_unit(level, unit, middle) if trust_prices else None, "initial prices"
    if not other and even and (other := likely_unit(level, unit, even, OF_BREAK_EVEN)):
        far_from = "mine's break-even price"
    if not other and (not trust_prices or low / 20 < level < high * 20):
        return None
    logged = isinstance(problem.process, MeanReverting)
    key = "price.log_level" if logged else "price.level"
    key = "price.long_price" if isinstance(problem.process, TwoFactor) else key
    message = f"reverts to about {in_digits(level, 3)} {unit}, far from the {far_from}"
    if not other:
        return key, f"{message}; give its level in price.unit"
    meant = level * PRICE_UNITS[other] / PRICE_UNITS[unit]
    written = math.log(meant) if logged else meant
    return key, f"{message}, and looks like {other}; in {unit} that is written {written:.6g}"
