import math

import pytest

from minerun.model.mine import Block
from minerun.model.plan import Plan


def year(name, metal=0.0, **amounts):
    return Block(name, 0.0, 0.0, 0.0, metal_t=metal, years=1.0, **amounts)


PLAN = Plan(
    rows=(
        year("-1", initial_capital_musd=100),
        year("1", 10, sustaining_capital_musd=1),
        year("2"),
        year("3", 10),
        year("4", other_cost_musd=2),
        year("5"),
        year("6"),
    ),
    closure_musd=(0, 3, 0, 5, 7, 0, 11),
)


def test_rows_are_the_building_then_stages_then_closure_alone():
    assert [row.name for row in PLAN.building] == ["-1"]
    assert [row.name for row in PLAN.stages] == ["1", "2", "3", "4"]


def test_closure_up_to_the_last_metal_is_sustaining_capital():
    assert [row.sustaining_capital_musd for row in PLAN.stages] == [4, 0, 5, 0]
    assert PLAN.final_closure_musd == (0, 0, 0, 0, 7, 0, 11)


def test_later_closure_is_valued_at_the_end_of_the_last_stage():
    assert PLAN.closure_cost_musd(0.0) == 18
    by_hand = (7 * (math.exp(0.1) - 1) + 11 * (math.exp(-0.1) - math.exp(-0.2))) / 0.1
    assert PLAN.closure_cost_musd(0.1) == pytest.approx(by_hand)
