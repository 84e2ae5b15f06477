"""The continuous optima of the trees that are shown, kept so that a rerun solves nothing."""

from collections.abc import Iterable

from minerun.analysis.optimum import ROUGH, SETTINGS, Optimum, optimum
from minerun.batch import identity
from minerun.batch.results import StoredRuns
from minerun.batch.store import Record
from minerun.inputs.config.case import Run
from minerun.methods.settings import TreeSettings
from minerun.methods.solution import Decision, Rule, Solution
from minerun.progress import Progress

Optima = dict[str, Optimum]  # by the run's label
MANY = 12  # with more trees than this, as in a sweep, the optima are rough


def of_trees(results: StoredRuns, runs: Iterable[Run], progress: Progress) -> Optima:
    """For those of `runs` that are trees. The caller holds the folder's lock."""
    trees = {run.label: run.problem for run in runs if isinstance(run.case.settings, TreeSettings)}
    if not trees:
        return {}
    settings = ROUGH if len(trees) > MANY else SETTINGS
    keys = {label: identity.digest(identity.resolved(p, settings)) for label, p in trees.items()}
    known = (results.analysis("optima") or {"optima": {}})["optima"]
    if missing := {key: trees[label] for label, key in keys.items() if key not in known}:
        progress.begin("Comparing with the optimum", len(missing))
        for key, problem in missing.items():
            known[key] = _packed(optimum(problem, settings))
            progress.advance()
        results.save_analysis("optima", {"optima": known})
    return {label: _unpacked(known[key]) for label, key in keys.items()}


def _packed(best: Optimum) -> Record:
    """Of the policy, only today's stage is needed."""
    if isinstance(best, str):
        return {"reason": best}
    today = [rule for rule in best.policy if rule.stage == best.policy[0].stage]
    return {"values": best.values, "errors": best.errors, "today": best.today, "policy": today}


def _unpacked(record: Record) -> Optimum:
    return record.get("reason") or Solution(
        tuple(record["values"]),
        tuple(record["errors"]),
        tuple(Decision(*decision) for decision in record["today"]),
        tuple(Rule(*rule) for rule in record["policy"]),
    )
