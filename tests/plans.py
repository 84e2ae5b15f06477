"""A small plan, and ways to read it and others."""

from dataclasses import astuple

import pytest

from minerun.diagnostics import InputError
from minerun.inputs import loading

CLEAN = """year,metal_t,operating_cost_musd,initial_capital_musd,closure_cost_musd
-1,0,0,1200,0
1,90000,310.5,0,0
2,80000,300,0,0
3,80000,300,0,0
4,0,0,0,40
"""
ORE = "Year,Ore (kt),Waste (kt),Cu (%),Au (g/t)\n1,0,900,,\n2,1000,3000,0.9,0.2\n3,2000,0,0.8,0.1\n"
PRICE = {"model": "gbm", "volatility": 0.25, "convenience_yield": 0.06}


def config(folder, table, settings=None, instance=None, **keys):
    """`table` is a file's text, its path or a DataFrame; `settings` go under `plan`."""
    if isinstance(table, str):
        (folder / "plan.csv").write_text(table, "utf-8")
        table = folder / "plan.csv"
    mine = {"plan": {"file": table, **(settings or {})}, **(instance or {})}
    usual = {"initial_prices": [400], "discount_rate": 0.04, "price": PRICE, "method": "continuous"}
    return {"instance": mine, **usual, **keys}


def read(*arguments, **keys):
    return loading.load(config(*arguments, **keys))


def refused(*arguments, **keys):
    with pytest.raises(InputError) as caught:
        read(*arguments, **keys)
    return str(caught.value)


def warned(*arguments, **keys):
    return "\n".join(map(str, read(*arguments, **keys).warnings))


def amounts(checked):
    """Every number of the plan, without the years' labels."""
    plan = checked.cases[0].plan
    return [x or 0.0 for row in plan.rows for x in astuple(row)[1:]] + list(plan.closure_musd)
