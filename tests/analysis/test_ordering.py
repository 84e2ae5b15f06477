from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from minerun.analysis.ordering import exact, relaxation, search
from minerun.cli.output import Output
from minerun.model.mine import Mine
from minerun.model.prices import Gbm, MeanReverting
from minerun.model.problem import Expand
from tests.support import (
    EXAMPLE,
    NO_OPTIONS,
    continuous,
    load,
    random_problem,
    random_project,
    small_problem,
    values,
)


def searched(mine, problem, settings, own=None, seconds=600):
    found = search.search(mine, problem, settings, own or {}, seconds, Output(quiet=True))
    return found[::2], found[1::2]


def random_mine(seed, size=4, spread=1.0):
    random = np.random.default_rng(seed)
    names = [f"b{i}" for i in range(size)]
    pairs = [{names[i], names[random.integers(max(0, i - 4), i)]} for i in range(1, size)]
    pairs += [set(random.choice(names, 2, replace=False).tolist()) for _ in range(size // 2)]
    around = {n: frozenset().union(*(pair for pair in pairs if n in pair)) - {n} for n in names}

    def drawn(middle, half):
        return dict(
            zip(names, (middle + spread * random.uniform(-half, half, size)).tolist(), strict=True)
        )

    return Mine(
        *(drawn(1.5e6, 1e6), drawn(0.01, 0.005), 1e6, 1.0, 9, 0.02 * spread * (seed % 4 != 3)),
        positions={name: (*random.uniform(0, 400, 2), 0) for name in names},
        neighbours=around if seed % 5 else None,
        first_blocks=tuple(names[:2]),
    )


def test_the_best_orders_of_the_thesis_mine_are_an_independent_implementations():
    [case] = load(EXAMPLE, {**NO_OPTIONS, "method": "continuous"}).cases
    fixed, adaptive = searched(case.mine, case.template, case.settings)
    assert [f.value for f in fixed] == pytest.approx([548.92, 1300.58, 4470.34, 9289.60], rel=1e-5)
    assert [a.value for a in adaptive] == pytest.approx(
        [549.33, 1301.34, 4471.51, 9290.82], rel=1e-5
    )
    low, high = "1 2 5 3 4 6 7 8 9 10", "4 3 2 5 6 1 7 8 9 10"
    assert [" ".join(f.order) for f in fixed] == [low, low, high, high]
    assert all(f.proved and f.upper_bound == f.value for f in fixed + adaptive)


def test_the_programmes_moves_make_the_thesis_mines_12168_orders():
    moves = exact.enumerate_moves(load(EXAMPLE).cases[0].mine, 10**6)
    orders = {}
    for state, choices in reversed(moves.items()):
        orders[state] = sum(orders[target] for _, target in choices) or 1
    assert orders[next(iter(moves))] == 12_168


@pytest.mark.parametrize("seed", range(9))
def test_the_search_agrees_with_brute_force_with_all_options(seed):
    mine, problem = random_mine(seed), random_problem(seed, stages=4)
    settings = continuous(1e-3, ("any_block", "any_block", "first_block", "never")[seed % 4])
    feasible = [order for order in permutations(mine.names) if not mine.broken_rules(order)]
    every = {o: values(replace(problem, blocks=mine.blocks(o)), settings) for o in feasible}
    best = np.max(list(every.values()), axis=0)
    fixed, adaptive = searched(mine, problem, settings)
    assert [f.value for f in fixed] == pytest.approx(best, rel=2e-5)  # two grids' differences
    assert [f.value for f in fixed] == [every[f.order][i] for i, f in enumerate(fixed)]
    assert all(f.proved for f in fixed)
    assert not any(mine.broken_rules(a.order) for a in adaptive)


def random_project_mine(seed, size):
    problem, mine = random_project(seed, stages=size), random_mine(seed, size)
    blocks = dict(zip(mine.names, problem.blocks, strict=True))
    ore = ("name", "tonnes", "grade", "cost_usd_per_t")
    return problem, replace(
        mine,
        tonnes={name: block.tonnes for name, block in blocks.items()},
        grades={name: block.grade for name, block in blocks.items()},
        details={n: {k: v for k, v in vars(b).items() if k not in ore} for n, b in blocks.items()},
    )


@pytest.mark.parametrize("seed", range(9))
def test_the_search_and_its_bounds_against_brute_force_with_every_cost_and_tax(seed):
    (problem, mine), settings = random_project_mine(seed, 3), continuous(1e-3)
    feasible = [order for order in permutations(mine.names) if not mine.broken_rules(order)]
    every = [values(replace(problem, blocks=mine.blocks(o)), settings) for o in feasible]
    best = np.max(every, axis=0)
    fixed, adaptive = searched(mine, problem, settings)
    assert [f.value for f in fixed] == pytest.approx(best, rel=2e-5, abs=1e-6)
    assert all(f.proved for f in fixed)
    assert all(a.proved != problem.tax.carries_losses for a in adaptive)
    assert ([a.upper_bound for a in adaptive] >= best).all()
    loose = relaxation.upper_bound(
        mine, replace(problem, blocks=mine.blocks(feasible[0])), settings
    )
    assert (loose >= [a.value for a in adaptive]).all()


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_for_large_mines_is_above_the_adaptive_optimum(seed):
    # A uniform mine with no options, as with the later seeds, is where the bound is tightest.
    mine = random_mine(seed, 5, spread=float(seed < 6))
    problem = random_problem(seed, (seed < 6, seed < 6, seed < 9, seed < 6), stages=5)
    _, adaptive = searched(mine, problem, continuous(1e-3))
    problem = replace(problem, blocks=mine.blocks(adaptive[0].order))
    ratios = relaxation.upper_bound(mine, problem, continuous()) / [a.value for a in adaptive]
    assert (ratios >= 1).all()
    assert seed < 9 or ratios[-1] < 1.1


def test_the_bound_where_waiting_would_be_worth_infinity():
    mine, settings = random_mine(1), continuous(wait="never")
    problem = replace(random_problem(0, stages=4), process=Gbm(0.3, 0.12))
    _, adaptive = searched(mine, problem, settings)
    bound = relaxation.upper_bound(mine, problem, settings)
    assert np.isfinite(bound).all()
    assert (bound >= [a.value for a in adaptive]).all()


@pytest.mark.parametrize("seed", [1, 5])
def test_a_large_mine_claims_no_proof_and_improves_on_the_users_order(seed, monkeypatch):
    mine, problem = random_mine(seed, 30), random_problem(0, (1, 1, 0, 0), stages=30)
    monkeypatch.setattr(search, "MAX_PROGRAMME_BYTES", 1e7)
    own = {"mine": mine.greedy_order("b0", mine.grades)}  # the poorest blocks first
    fixed, adaptive = searched(mine, problem, continuous(1e-3), own)
    for found in fixed + adaptive:
        assert not found.proved
        assert not mine.broken_rules(found.order)
        assert found.own_value <= found.value < found.upper_bound
    assert fixed[-1].value > 1.1 * fixed[-1].own_value


def test_branch_and_bound_cut_short_reports_the_adaptive_value_as_its_bound(monkeypatch):
    whole = exact.branch_and_bound
    monkeypatch.setattr(exact, "branch_and_bound", lambda *given: whole(*given[:-1], 0.0))
    [case] = load(EXAMPLE, NO_OPTIONS).cases
    fixed, adaptive = searched(case.mine, case.template, continuous())
    assert not fixed[-1].proved
    assert fixed[-1].value < fixed[-1].upper_bound == adaptive[-1].value


def test_no_time_at_all_still_returns_the_users_order_and_a_bound():
    mine = random_mine(1)
    own = {"mine": search.any_order(mine)}
    fixed, _ = searched(mine, random_problem(0, stages=4), continuous(), own, seconds=1e-9)
    assert {(f.order, f.proved, f.upper_bound > f.value) for f in fixed} == {
        (own["mine"], False, True)
    }


@pytest.mark.parametrize("process", [MeanReverting(0.3, 3, 4.2), Gbm(0, 0.0), Gbm(0.5, 0.05)])
@pytest.mark.parametrize("expand", [None, Expand(5e6, 0.5)])
def test_the_bound_holds_for_a_small_rich_block_among_large_poor_ones(process, expand):
    tonnes, grades = {"a": 2e4, "b": 5e4, "c": 3e7}, {"a": 0.3, "b": 0.2, "c": 0.002}
    mine = Mine(tonnes, grades, 1e6, 1.0, 9.0)
    problem = small_problem((), (30.0, 100.0, 400.0), process, expand=expand)
    _, adaptive = searched(mine, problem, continuous())
    bound = relaxation.upper_bound(mine, replace(problem, blocks=mine.blocks("abc")), continuous())
    assert (bound >= [a.value for a in adaptive]).all()
