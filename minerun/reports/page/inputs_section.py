"""The section that lists what the page was made from, under the config's keys."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from minerun.batch.identity import plain as as_data
from minerun.inputs.config.case import Case, Run
from minerun.model.mine import Block
from minerun.model.prices import Gbm
from minerun.model.problem import Problem
from minerun.reports.echo import describe_mine, describe_prices, describe_project, waste_cost
from minerun.reports.page.content import Section
from minerun.reports.page.focus import Focus
from minerun.reports.sheet import Sheet, significant
from minerun.text import listed
from minerun.version import VERSION


def _flat(value: Any, at: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flat(item, f"{at}.{key}" if at else key)
    elif isinstance(value, list):
        same = all(item == value[0] for item in value)
        yield at, _text(value[0]) if same else _text(value)
    elif value is not None:
        yield at, _text(value)


def _text(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value))}]"
    return (
        f"{value:,.10g}"
        if isinstance(value, float)
        else str(value).replace("False", "false").replace("True", "true")
    )


def _instance(case: Case) -> dict[str, Any]:
    """The keys that are in use. A plan's own columns stand in for several."""
    problem, mine, by_blocks = case.whole(), case.mine, not case.plan
    costs = {"base": mine.base_cost, "per_metre": mine.cost_per_metre or None}
    investment = problem.investment
    keys = {
        "capacity_tpy": by_blocks and problem.capacity_tpy,
        "mining_capacity_tpy": problem.mining_capacity_tpy,
        "recovery": any(b.tonnes and b.recovery is b.metal_t is None for b in problem.blocks)
        and problem.recovery,
        "payable": problem.payable < 1 and problem.payable,
        "selling_cost_usd_per_t_metal": problem.selling_cost_usd_per_t_metal,
        "cost_usd_per_t": len(mine.own_costs) < len(mine.names) and costs,
        "waste_cost_usd_per_t": by_blocks and waste_cost(problem),
        "by_products": {
            each.name: {key: getattr(each, key) for key in ("column", "recovery", "price", "unit")}
            for each in case.by_products
        },
        "investment": investment
        and {
            "cost_musd": problem.initial_capital_musd if by_blocks else None,
            "years": investment.works[0].years if by_blocks else None,
            "holding_cost_musd_per_year": investment.holding_cost_musd_per_year,
            "expires_in_years": investment.expires_in_years,
        },
        "closure_cost_musd": not (case.plan and any(case.plan.final_closure_musd))
        and problem.closure_cost_musd,
    }
    return {key: value for key, value in keys.items() if value}


def _price(case: Case) -> dict[str, Any]:
    problem = case.template
    model = re.sub(r"\B([A-Z])", r"_\1", type(problem.process).__name__).lower()
    keys = {"unit": case.unit, "model": model, **as_data(problem.process)}
    if isinstance(problem.process, Gbm):
        keys["convenience_yield"] = problem.discount_rate - keys.pop("growth")
    return keys


def _tax(problem: Problem) -> dict[str, Any]:
    tax = problem.tax
    points = ", ".join(f"{margin:g}: {rate:g}" for margin, rate in tax.margin_rates)
    keys = {**vars(tax), "margin_rates": points and f"{{{points}}}"}
    if not tax.income_rate:
        del keys["losses"]
    return {key: value for key, value in keys.items() if value}


def _keys(case: Case) -> dict[str, Any]:
    problem = case.template
    options, settings = as_data(problem.options), as_data(case.settings)
    if not any(options["suspend"].values()):
        del options["suspend"]
    if options["abandon"] and not options["expand"]:
        del options["abandon"]["expanded_salvage_musd"]
    method = settings.pop("method")
    return {
        "instance": case.instance.name,
        **_instance(case),
        "discount_rate": problem.discount_rate,
        "price": _price(case),
        "options": {key: value for key, value in options.items() if value},
        "tax": _tax(problem),
        "method": method,
        "continuous" if method == "continuous" else "tree": settings,
    }


def _blocks(run: Run) -> Sheet:
    """A column that is empty throughout is left out."""
    grams, mine = run.case.unit == "USD/oz", run.case.mine
    amounts: dict[str, Callable[[Block], float | None]] = {
        "Ore (t)": lambda block: block.tonnes,
        "Waste (t)": lambda block: block.waste_tonnes,
        f"Grade ({'g/t' if grams else '%'})": lambda block: block.grade * (1e6 if grams else 100),
        "Recovery": lambda block: block.recovery,
        "Cost (US$/t)": lambda block: block.cost_usd_per_t if block.tonnes else None,
        "By-products (M US$)": lambda block: block.other_revenue_musd,
        "Sustaining (M US$)": lambda block: block.sustaining_capital_musd,
    }
    blocks, before = run.problem.blocks, mine.precedence or {}
    columns: dict[str, list[Any]] = {
        "Place": list(range(1, len(blocks) + 1)),
        "Block": [block.name for block in blocks],
        **{name: [significant(of(b) or None) for b in blocks] for name, of in amounts.items()},
        "After": [listed(sorted(before.get(block.name, ())), 4) or None for block in blocks],
    }
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    return Sheet(list(columns), list(zip(*columns.values(), strict=True)))


def inputs(focus: Focus) -> Section:
    case = focus.case
    lines = [describe_mine(case), *describe_project(case), *describe_prices([case])]
    used = next((o.versions for run, o in focus.pairs if run is focus.run and o.versions), {})
    solved = f" Solved with {', '.join(f'{name} {version}' for name, version in used.items())}."
    return Section(
        "Inputs and versions",
        [
            *(f"{line[0].upper()}{line[1:]}." for line in lines),
            Sheet(["Key", "Value"], list(_flat(_keys(case)))),
            _blocks(focus.run) if focus.run and not case.plan else None,
            f"Written by minerun {VERSION}." + (solved if used else ""),
        ],
    )
