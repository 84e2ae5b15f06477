from dataclasses import replace

import numpy as np
import pytest
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler

from minerun.errors import SolveError
from minerun.methods import dispatch
from minerun.methods.tree import export, highs
from minerun.model.prices import Gbm
from tests.support import random_problem, small_problem, solve_run, thesis_run, tree, values


@pytest.fixture
def case():
    problem = random_problem(0)
    return problem, tree(problem, 0.7, (0, 1), "lp", price_digits=3)


def test_the_thesis_mine_by_lp_is_its_value_by_induction():
    lp, induction = (solve_run(thesis_run({"method": m})) for m in ("lp", "induction"))
    assert lp.values == pytest.approx(induction.values, rel=1e-8)
    assert lp.policy == induction.policy


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_the_size_of_the_mine_does_not_matter(case, scale):
    problem = random_problem(0, (1, 0, 0, 0))
    blocks = tuple(replace(block, tonnes=block.tonnes * scale) for block in problem.blocks)
    scaled = replace(problem, blocks=blocks, capacity_tpy=problem.capacity_tpy * scale)
    assert values(scaled, case[1]) == pytest.approx(scale * values(problem, case[1]), rel=1e-8)


def test_prices_past_the_solvers_infinity_and_tiny_probabilities():
    problem = small_problem([12] * 5, process=Gbm(0.7, 0.05))
    settings = tree(problem, 0.25, (0, 1), "lp", price_digits=1, merge_tolerance=1)
    induction = dispatch.solve(problem, replace(settings, method="induction"))
    assert max(rule.price_to for rule in induction.policy) > 1e22
    assert values(problem, settings) == pytest.approx(induction.values, rel=1e-8)


def test_the_arrays_are_those_of_pyomos_own_compiler(case):
    model, _ = export.standalone(*case)
    form = LinearStandardFormCompiler().write(model)  # A x ≤ b, columns reordered
    costs, matrix, bounds = highs.arrays(model)
    order = [variable.index() for variable in form.columns]
    assert abs(matrix[:, order] + form.A).max() == 0
    assert bounds.tolist() == (-np.array(form.rhs)).tolist()
    assert costs[order].tolist() == form.c.toarray()[0].tolist()


def test_a_status_other_than_optimal_is_a_failure(case, monkeypatch):
    hobbled = {**highs.OPTIONS, "presolve": "off", "simplex_iteration_limit": 1}
    monkeypatch.setattr(highs, "OPTIONS", hobbled)
    with pytest.raises(SolveError, match="Iteration limit"):
        dispatch.solve(*case)


def test_an_optimal_status_with_wrong_values_is_a_failure(monkeypatch):
    honest = highs.minimise
    monkeypatch.setattr(highs, "minimise", lambda *given: (honest(*given)[0] * 1.000001, 0.0))
    problem = small_problem()
    with pytest.raises(SolveError, match="Bellman"):
        dispatch.solve(problem, tree(problem, method="lp"))


def test_the_first_phase_is_shared_between_expansion_costs_only():
    problem = random_problem(3)
    settings, options = tree(problem, 0.7, method="lp", price_digits=3), problem.options
    dearer = replace(options, expand=replace(options.expand, cost_musd=7))
    sizes = []
    for each in (options, dearer, replace(dearer, maintenance_usd_per_tpy=9)):
        changed = replace(problem, options=each)
        solution = dispatch.solve(changed, settings)
        sizes.append(solution.size["lps_solved"])
        exact = values(changed, replace(settings, method="induction"))
        assert solution.values == pytest.approx(exact, rel=1e-8)
    assert sizes == [2, 1, 2]
