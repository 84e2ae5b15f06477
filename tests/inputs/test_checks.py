"""Prices and levels in the wrong unit, and a rate taken for a cost of capital."""

import math
import re
from itertools import permutations

import pytest

from minerun.inputs.tables.price_units import PRICE_UNITS
from tests.support import EXAMPLE, load, project

PAIRS = list(permutations(PRICE_UNITS, 2))
EVEN = 66  # USc/lb, the small project's break-even price


def converted(cents, unit):
    return cents * PRICE_UNITS["USc/lb"] / PRICE_UNITS[unit]


def reverting(key, level):
    model, written = (
        ("level_reverting", level) if key == "level" else ("mean_reverting", math.log(level))
    )
    return {"model": model, "volatility": 0.3, "reversion_speed": 0.3, key: written}


def warnings(config, unit, prices, price=None):
    changes = {"method": "continuous", "price.unit": unit, "initial_prices": prices}
    return load(config, changes | ({"price": price} if price else {})).warnings


@pytest.mark.parametrize(("unit", "meant"), PAIRS)
def test_prices_in_another_unit_are_caught_and_it_is_named(tmp_path, unit, meant):
    config = project(tmp_path)
    for multiples in ([0.8], [1.5], [4.5], [0.5, 1, 2, 4], [0.8, 9]):
        [warning] = warnings(config, unit, [converted(EVEN * each, meant) for each in multiples])
        assert "initial_prices" in warning.place
        assert f"look like {meant};" in warning.message


@pytest.mark.parametrize("key", ["level", "log_level"])
@pytest.mark.parametrize(("unit", "meant"), PAIRS)
def test_a_level_in_another_unit_is_caught_and_converted(tmp_path, unit, meant, key):
    config = project(tmp_path)
    for prices in ([60], [130], [280], [50, 100, 300, 600]):
        prices = [converted(each, unit) for each in prices]
        [warning] = warnings(config, unit, prices, reverting(key, converted(130, meant)))
        assert warning.place.endswith(f"price.{key}")
        assert f"looks like {meant};" in warning.message
        written = float(re.findall(r"written (.+)", warning.message)[0])
        assert written == pytest.approx(reverting(key, converted(130, unit))[key], rel=1e-5)


def test_a_level_left_behind_by_a_change_of_unit(tmp_path):
    config = project(tmp_path, {"cost_usd_per_t": 55, "recovery": 1})
    [warning] = warnings(config, "USD/t", [7716], reverting("log_level", math.exp(5.99)))
    assert "looks like USc/lb; in USD/t that is written 9.083" in warning.message


@pytest.mark.parametrize("unit", PRICE_UNITS)
def test_honest_prices_are_quiet(tmp_path, unit):
    thesis = reverting("log_level", converted(math.exp(4.854), unit))
    for prices in ([50], [150], [600], range(50, 601, 50)):
        assert warnings(EXAMPLE, unit, [converted(each, unit) for each in prices], thesis) == ()
    for multiples in ([0.4], [1], [10], [0.1, 1], [1, 40]):
        prices = [converted(EVEN * each, unit) for each in multiples]
        assert warnings(project(tmp_path), unit, prices) == ()


@pytest.mark.parametrize(
    ("unit", "price", "grade"), [("USc/lb", 450, "3"), ("USD/oz", 2400, "0.0004")]
)
def test_a_rich_mine_at_a_familiar_price_is_quiet(tmp_path, unit, price, grade):
    blocks = "block,tonnes,grade_pct\n" + "".join(f"{name},2e6,{grade}\n" for name in "ABC")
    changes = {"method": "continuous", "price.unit": unit, "initial_prices": [price]}
    [run] = load(project(tmp_path, files={"blocks.csv": blocks}), changes).runs
    assert price > 20 * run.problem.break_even_price
    assert run.warnings == ()


def test_a_sweep_of_the_rate_that_moves_the_growth(tmp_path):
    config = project(tmp_path, sweep={"discount_rate": [0.04, 0.08, 0.12]})
    [warning] = load(config).warnings
    assert "sweep.discount_rate: is the risk-free rate, not a cost of capital" in str(warning)
    assert load(config, {"discount_rate": 0.08}).warnings == ()
    assert load(config, {"sweep.price.convenience_yield": [0.02, 0.06]}).warnings == ()
    assert warnings(config, "USc/lb", [100], reverting("level", 100)) == ()
