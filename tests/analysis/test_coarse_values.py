"""The page's curve and tornado, against full solves."""

from dataclasses import replace

import numpy as np
import pytest

from minerun.analysis import coarse_values, overview, tornado
from minerun.analysis.accounting.books import Discounting
from minerun.analysis.split import split
from minerun.errors import SolveError
from minerun.methods import dispatch
from minerun.model.mine import Block
from minerun.model.prices import Gbm, LevelReverting, MeanReverting
from minerun.model.twofactor import TwoFactor
from tests.support import ROOT, continuous, load, random_project, small_problem, tree, values

PROJECT = ROOT / "configs" / "project.yaml"


def coarse_valuer(problem, settings=None):
    settings = settings or continuous()
    return coarse_values.CoarseValuer.of(problem, settings, dispatch.solve(problem, settings))


@pytest.mark.parametrize("seed", [3, 4, 5, 6, 8, 10, 15])
def test_the_curve_passes_through_the_values_and_the_static_npv(seed):
    problem = random_project(seed)
    drawn = coarse_valuer(problem, continuous(1e-2))
    prices, curve, static, _ = coarse_values.curve(drawn)
    at = np.searchsorted(prices, problem.initial_prices)
    parts = split(problem, drawn.settings, drawn.solution)
    unseen = 1e-3 * np.ptp(curve)  # under a pixel
    assert curve[at] == pytest.approx(drawn.solution.values, abs=unseen)
    assert static[at] == pytest.approx(parts["Static NPV before tax"] + parts["Tax"], abs=unseen)
    assert (curve >= static - unseen).all()


def test_the_curve_reaches_the_price_that_ends_todays_wait():
    [run] = load(PROJECT, {"initial_prices": [200]}).runs
    drawn = coarse_valuer(run.problem)
    assert drawn.solution.first_rules[-1].price_from in coarse_values.curve(drawn).prices[:-1]


def test_each_bar_is_the_value_of_the_config_changed_by_hand():
    [run] = load(PROJECT).runs
    raised = {swing.name: swing.raised for swing in tornado.tornado(coarse_valuer(run.problem), 2)}
    blocks = tuple(
        replace(block, sustaining_capital_musd=1.2 * block.sustaining_capital_musd)
        for block in run.problem.blocks
    )
    changes = {
        "Price": {"initial_prices": [480]},
        "Volatility": {"price.volatility": 0.3},
        "Operating cost": {
            "instance.cost_usd_per_t.base": 16.8,
            "instance.waste_cost_usd_per_t": 3.12,
        },
        "Capital": {"instance.investment.cost_musd": 1320},
        "Grade": {},
    }
    for name, change in changes.items():
        problem = load(PROJECT, {"initial_prices": [400], **change}).runs[0].problem
        if name == "Capital":
            problem = replace(problem, blocks=blocks)
        if name == "Grade":  # it sells as much metal as a higher grade would
            problem = replace(problem, payable=1.2 * problem.payable)
        assert raised.pop(name) == pytest.approx(values(problem, continuous())[0], rel=2e-4)
    assert not raised


def test_a_plans_metal_and_costs_move_and_what_it_lacks_has_no_bar():
    year = Block("1", 0, 0, 0, other_cost_musd=10, metal_t=1e4, years=1)
    problem = replace(small_problem(prices=(100.0,), process=Gbm(0, 0), rate=0), blocks=(year,))
    swings = tornado.tornado(coarse_valuer(problem, continuous(wait="never")), 0)
    sales = 22.0462262
    assert {swing.name: swing.lowered for swing in swings} == pytest.approx(
        {"Price": 0.8 * sales - 10, "Grade": 0.8 * sales - 10, "Operating cost": sales - 8}
    )
    assert swings[-1].name == "Operating cost"


def test_both_volatilities_of_two_factors_move():
    problem = small_problem(
        years=(2.0,), prices=(60.0,), process=TwoFactor(1, 0.25, 0.15, 0, 0, 60)
    )
    drawn = coarse_valuer(problem, continuous(5e-3))
    [swing] = [each for each in tornado.tornado(drawn, 0) if each.name == "Volatility"]
    wilder = replace(problem, process=TwoFactor(1, 0.3, 0.18, 0, 0, 60))
    assert swing.raised == pytest.approx(values(wilder, drawn.settings)[0], rel=5e-3)
    prices, curve, *_ = coarse_values.curve(drawn)
    assert np.interp(60, prices, curve) == pytest.approx(drawn.solution.values[0], rel=5e-3)


@pytest.mark.parametrize(
    "process",
    [lambda at: LevelReverting(0.2, 0.3, at), lambda at: MeanReverting(0.2, 0.3, np.log(at))],
)
def test_a_reverting_prices_level_has_its_own_bar(process):
    swings = tornado.tornado(coarse_valuer(small_problem(process=process(70))), 0)
    [raised] = [swing.raised for swing in swings if swing.name == "Long-run price"]
    expected = values(small_problem(process=process(84)), continuous())[0]
    assert raised == pytest.approx(expected, rel=1e-3)


def test_a_tree_with_no_optimum_has_its_own_tornado_and_no_curve():
    problem = small_problem()
    settings = tree(problem, waits=(0, 1))
    solved = problem, settings, dispatch.solve(problem, settings)
    found = overview.overview(*solved, 1, Discounting(0.1), best="refuses")
    [price] = [swing for swing in found.swings if swing.name == "Price"]
    assert price.lowered == pytest.approx(
        values(replace(problem, initial_prices=(64.0,)), settings)
    )
    assert (found.curve, found.left_out) == (None, {})


def test_values_that_no_grid_reproduces_are_not_drawn():
    problem = small_problem()
    wrong = replace(dispatch.solve(problem, continuous()), values=(1.0, 2.0))
    with pytest.raises(SolveError):
        coarse_values.CoarseValuer.of(problem, continuous(), wrong)
    found = overview.overview(problem, continuous(), wrong, 0, Discounting(0.1))
    assert list(found.left_out) == [overview.CURVE, overview.TORNADO]
    assert found.indicators
