"""A project's amounts that are so far from its sales that their unit is in doubt."""

import re
from collections.abc import Iterator

from minerun.diagnostics import Code, Diagnostic
from minerun.inputs.checks.price_units import of_prices
from minerun.inputs.config.case import Case
from minerun.inputs.config.project import ByProduct
from minerun.inputs.tables.price_units import PRICE_UNITS
from minerun.inputs.tables.text import fold
from minerun.model.problem import Problem

# By the metal's names, a range of prices so wide that one outside it is in another unit.
_USUAL = {
    r"gold|oro|au": (250, 20_000, "USD/oz"),
    r"silver|plata|ag": (4, 300, "USD/oz"),
    r"moly\w*|molib\w*|mo": (2, 100, "USD/lb"),
}


def of_amounts(case: Case, problem: Problem) -> Iterator[Diagnostic]:
    """Sales are no yardstick where the initial prices are in doubt themselves."""
    products, unit = case.by_products, case.unit
    low, high = min(problem.initial_prices), max(problem.initial_prices)
    yield from _of_selling(problem, high, unit)
    if not (any((sums := _capital(problem)).values()) or products):
        return
    per_price = sum(stage.amounts.sales_per_price for stage in problem.stages())
    sales = per_price * low, per_price * high
    suspects = [
        *_of_capital(sums, *sales),
        *(d for p in products for d in _of_by_product(p, *sales)),
    ]
    if suspects and per_price and not of_prices(problem, unit):
        yield from suspects


def _of_selling(problem: Problem, price: float, unit: str) -> Iterator[Diagnostic]:
    cost = problem.selling_cost_usd_per_t_metal / PRICE_UNITS[unit]
    if cost and not 2e-4 * min(problem.initial_prices) < cost < price:
        message = f"is {cost:.3g} {unit}, beside a price of {price:g}"
        yield Code.UNIT_IN_DOUBT.of(
            "selling_cost_usd_per_t_metal", f"{message}; it is in US$ a tonne of payable metal"
        )


def _of_by_product(product: ByProduct, least: float, most: float) -> Iterator[Diagnostic]:
    """Against the main metal's sales at the lowest and the highest initial price."""
    where, sales = f"by_products.{product.name}", sum(product.sales_musd.values())
    for names, (low, high, unit) in _USUAL.items():
        price = product.price * PRICE_UNITS[product.unit] / PRICE_UNITS[unit]
        if sales and re.fullmatch(names, fold(product.name)) and not low <= price <= high:
            message = f"is priced at {price:.3g} {unit}, which is unusual for {product.name}"
            yield Code.UNIT_IN_DOUBT.of(where, f"{message}; check its price and unit")
    if sales and not 1e-4 * least < sales < 10 * most:
        message = f"sells for {sales:,.3g} million US$, and the main metal for {most:,.0f}"
        yield Code.UNIT_IN_DOUBT.of(
            where, f"{message}; check its price, its unit and its column's unit"
        )
    if product.price and not sales:
        yield Code.KEY_WITHOUT_EFFECT.of(where, "changes nothing: its grade is 0 in every block")


def _capital(problem: Problem) -> dict[str, float]:
    holding = problem.investment.holding_cost_musd_per_year if problem.investment else 0.0
    return {
        "investment.cost_musd": problem.initial_capital_musd,
        "investment.holding_cost_musd_per_year": holding,
        "closure_cost_musd": problem.closure_cost_musd,
        "tax.opening_losses_musd": problem.tax.opening_losses_musd,
        "blocks": sum(block.sustaining_capital_musd for block in problem.blocks),
    }


def _of_capital(sums: dict[str, float], least: float, most: float) -> Iterator[Diagnostic]:
    for key, amount in sums.items():
        what = "sustaining capital of " if key == "blocks" else ""
        if amount >= 1000 and amount > 3 * most:
            message = f"{what}{amount:,.0f} dwarfs the mine's sales of {most:,.0f}"
            yield Code.UNIT_IN_DOUBT.of(key, f"{message}; it is in millions of US$")
    if 0 < (cost := sums["investment.cost_musd"]) < 1e-3 * least:
        message = f"{cost:g} is tiny beside the mine's sales of {least:,.0f}"
        yield Code.UNIT_IN_DOUBT.of("investment.cost_musd", f"{message}; it is in millions of US$")
