"""Models that are valid, and miss what their keys were meant to capture."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress

import numpy as np

from minerun.diagnostics import Code, Diagnostic
from minerun.inputs.checks.ineffective_keys import may_decide, may_wait
from minerun.inputs.checks.units import dwarfs, of_amounts
from minerun.inputs.config.case import Case
from minerun.inputs.config.instance import USUAL_LIFE_YEARS
from minerun.inputs.config.yamlfile import Document
from minerun.methods.settings import ContinuousSettings, TreeSettings, whole_steps
from minerun.model.plan import has_metal
from minerun.model.prices import Gbm
from minerun.model.problem import Problem
from minerun.model.twofactor import TwoFactor
from minerun.text import counted, listed


def of_rates(document: Document, problems: Iterable[Problem]) -> Iterator[Diagnostic]:
    """A sweep of the rate that sweeps the price's growth with it."""
    pairs = [(p.discount_rate, p.process.growth) for p in problems if isinstance(p.process, Gbm)]
    yields = {round(rate - growth, 12) for rate, growth in pairs}
    if len(yields) == 1 and len({rate for rate, _ in pairs}) > 1:
        message = (
            "is the risk-free rate, not a cost of capital: with price.convenience_yield held, a "
            "higher rate also makes the price grow faster, and can raise the value; to discount "
            "more at the same growth, raise both together with --set"
        )
        where = ("sweep", "discount_rate") if document.get("sweep") else ("scenarios",)
        yield document.at(where, message, Code.RATE_SETS_GROWTH)


def of_time_steps(document: Document, cases: Sequence[Case]) -> Iterator[Diagnostic]:
    """Points that differ in their time step and count their waits in the same steps."""
    lengths = defaultdict(set)
    for case in cases:
        if isinstance(tree := case.settings, TreeSettings) and not case.keys.tree.wait_years:
            lengths[tree.wait_steps].add(tree.time_step)
    if any(len(own) > 1 and any(map(any, waits)) for waits, own in lengths.items()):
        message = "counts steps, so the waits change with tree.time_step; use tree.wait_years"
        yield document.at("tree.wait_steps", message, Code.WAITS_CHANGED)


def of_tree(case: Case, problem: Problem) -> Iterator[Diagnostic]:
    if not isinstance(tree := case.settings, TreeSettings):
        return
    written = case.keys.tree.by_stage(len(problem.blocks)) if case.keys.tree.wait_years else ()
    taken = {w: tree.time_step * whole_steps(w, tree.time_step) for each in written for w in each}
    if moved := [
        f"{w:g} as {to:g}" for w, to in taken.items() if not math.isclose(w, to, rel_tol=1e-3)
    ]:
        message = f"steps of {tree.time_step:g} years take {listed(moved, 4)}"
        yield Code.WAITS_CHANGED.of("tree.wait_years", f"{message}; use a step that divides them")
    if isinstance(tree.price_digits, tuple) and len(tree.price_digits) >= len(problem.steps):
        message = f"prices are rounded after {counted(len(problem.steps) - 1, 'stage')}"
        yield Code.KEY_WITHOUT_EFFECT.of(
            "tree.price_digits", f"{message}; remove the later entries"
        )


def of_closure(case: Case, problem: Problem) -> Iterator[Diagnostic]:
    abandon = problem.options.abandon
    if abandon and not problem.closure_cost_musd:
        costs = {key: -min(salvage) for key, salvage in vars(abandon).items()}
        owed = (key for key, cost in costs.items() if cost > 0 and not dwarfs(cost, problem))
        if key := next(owed, None):
            yield Code.COST_ESCAPED.of(
                f"options.abandon.{key}",
                "is not paid if the last block is finished; if this cost is owed either way, make "
                "it the instance's closure_cost_musd",
            )
    built = problem.stages()[len(problem.building) :] if problem.closure_cost_musd else []
    if any(may_wait(stage, case.settings) and not stage.idle_rate for stage in built):
        yield Code.COST_ESCAPED.of(
            "closure_cost_musd",
            "waiting is free, so the mine can stand idle rather than close, and this may never be "
            "paid; give options.suspend.idle_cost_musd_per_year or options.maintenance_usd_per_tpy",
        )


def of_stages(case: Case, problem: Problem) -> Iterator[Diagnostic]:
    built = problem.stages()[len(problem.building) :]
    stages = [stage for stage in built if may_decide(stage, case.settings)]
    if not stages:
        if len(built) > len(problem.blocks):
            fix = "allow waiting, abandoning or expanding, or remove this key"
            message = f"nothing can be decided between the pieces; {fix}"
            yield Code.KEY_NOT_FOR_METHOD.of("options.review_years", message)
        return
    longest = max(stages, key=lambda stage: stage.years)
    years = round(longest.years, 9)
    is_long = years >= 8 or years >= max(4, round(problem.life_years / 2, 9))
    if is_long and problem.life_years <= USUAL_LIFE_YEARS[1]:  # else the capacity is in doubt
        yield Code.LONG_STAGE.of(
            "options.review_years",
            f"block {longest.block.name} is mined for {years:.3g} years with no decision, which "
            "can understate the value and change the advice; add `review_years: 1`, for example",
        )


def of_royalty(case: Case, problem: Problem) -> Iterator[Diagnostic]:
    if (share := problem.tax.royalty) >= 0.25:
        message = f"takes {share:.0%} of net sales; for {share:g}% write {share / 100:g}"
        yield Code.UNIT_IN_DOUBT.of("tax.royalty", message)


def of_tolerance(case: Case, problem: Problem) -> Iterator[Diagnostic]:
    settings, asked = case.settings, "tolerance" in case.keys.continuous.model_fields_set
    if asked and isinstance(settings, ContinuousSettings) and problem.tax.carries_losses:
        from minerun.methods.continuous.refinement import POOL_TOLERANCES

        if settings.tolerance < (aim := POOL_TOLERANCES[isinstance(problem.process, TwoFactor)]):
            message = f"with losses carried forward the method aims at about {aim:g}"
            fix = "error_musd says what it reached"
            yield Code.TOLERANCE_NOT_MET.of("continuous.tolerance", f"{message}; {fix}")


def of_plan(case: Case, problem: Problem) -> Iterator[Diagnostic]:
    """Amounts whose year gives them a meaning that was probably not intended."""
    if not (plan := case.plan):
        return
    stages = problem.stages()
    *_, last = compress(plan.closure_musd, map(has_metal, plan.rows))
    waits = any(may_wait(stage, case.settings) for stage in stages[len(problem.building) :])
    if last > 0 and (waits or problem.options.abandon) and not any(plan.final_closure_musd):
        message = f"its closure of {last:,.1f} million US$ falls in the last year with metal"
        fix = "if it is owed either way, move it to a later year of its own"
        yield Code.COST_ESCAPED.of(
            "plan", f"{message}, so it counts as sustaining capital, and stopping avoids it; {fix}"
        )
    ahead = np.cumsum([s.amounts.depreciation - s.amounts.initial_capital for s in stages]).max()
    is_taxed = problem.tax.income_rate or problem.tax.margin_rates
    if is_taxed and ahead > 0.01 * problem.initial_capital_musd:
        message = f"up to {ahead:,.1f} million US$ is depreciated before it is spent"
        fix = "give the plan's late capital as sustaining capital"
        yield Code.EARLY_DEPRECIATION.of("tax", f"{message}, which overstates the value; {fix}")


# Each takes a point of the sweep and its whole mine, and names a key of either file.
CHECKS = (of_closure, of_stages, of_royalty, of_tolerance, of_amounts, of_plan, of_tree)
