"""Configs that are valid and probably not what was meant. Each doubt becomes a warning."""

import re
from collections.abc import Iterator
from typing import Any

from minerun.inputs.config import schema
from minerun.inputs.config.yamlfile import Where
from minerun.model.problem import Problem

Doubt = tuple[str, str]  # key, message

_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_SLIGHT_PERCENT = re.compile(r"0[.,]\d+ ?%")


def of_spelling(found: schema.Findings) -> None:
    """1.200 for twelve hundred, and 0.12% for 12%."""
    for where, text in _texts(found.document.data, ()):
        key = next(str(part) for part in reversed(where) if isinstance(part, str))
        if re.search(r"_musd|capacity_tpy", key) and _THOUSANDS.fullmatch(text):
            found.warn(
                where,
                f"{text} is read as {float(text):g}; for {text.replace('.', '')}, write it so",
            )
        if key in ("volatility", "discount_rate") and _SLIGHT_PERCENT.fullmatch(text):
            found.warn(where, f"{text} is under 1% a year; write either 0.12 or 12% for 12%")


def _texts(node: Any, where: Where) -> Iterator[tuple[Where, str]]:
    if isinstance(node, str):
        yield where, node
    elif isinstance(node, dict | list) and len(where) < 4 and where[:1] != ("sequences",):
        for key, item in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _texts(item, (*where, key)) if key != "sweep" else ()


def of_sizes(problem: Problem, unit: str) -> Iterator[Doubt]:
    """Prices and sums so far from the mine's own that their unit is in doubt."""
    low, high = min(problem.initial_prices), max(problem.initial_prices)
    even, level = problem.break_even_price, problem.process.resting_price
    if even and (high < even / 10 or low > even * 50 or low < even / 200):
        message = f"are far from the mine's break-even price of {even:,.3g} {unit}"
        yield "initial_prices", f"{message}; check them, price.unit and the grades"
    if level and not low / 20 < level < high * 20:
        message = f"reverts to about {level:,.3g} {unit}, far from the initial prices"
        yield "price", f"{message}; give its level in price.unit"
    options = problem.options
    sums = {f"suspend.{key}": value for key, value in vars(options.suspend).items()}
    if options.expand:
        sums["expand.cost_musd"] = options.expand.cost_musd
    if options.abandon:
        sums |= {f"abandon.{key}": max(map(abs, of)) for key, of in vars(options.abandon).items()}
    if large := {key: amount for key, amount in sums.items() if amount >= 1000}:
        stake = problem.stake(high)
        for key in [key for key, amount in large.items() if amount > 100 * stake][:1]:
            message = f"{large[key]:,.0f} dwarfs the mine's sales and costs"
            yield f"options.{key}", f"{message}; it is in millions of US$"
