"""The continuous optimum of a problem that a tree has valued, and where the two part."""

from minerun.errors import RefusedError, SolveError
from minerun.methods import dispatch
from minerun.methods.settings import ContinuousSettings
from minerun.methods.solution import Solution
from minerun.model.problem import Problem

SETTINGS = ContinuousSettings()
ROUGH = ContinuousSettings(tolerance=1e-3)  # a third of the work, and well within SLACK
SLACK = 0.02

Optimum = Solution | str  # or why there is none


def optimum(problem: Problem, settings: ContinuousSettings) -> Optimum:
    """A reason comes without its fix, which is for those who chose the continuous method."""
    try:
        dispatch.check(problem, settings)
        return dispatch.solve(problem, settings)
    except RefusedError as refusal:
        return f"refuses: {refusal.message.partition(';')[0]}"
    except SolveError as error:
        return f"fails: {str(error).partition(';')[0]}"


def acts_otherwise(tree: Solution, best: Solution, index: int) -> bool:
    """At one initial price. A tree's wait counts as a wait, whatever follows it."""
    action, wait_years = tree.today[index]
    return ("wait" if wait_years else action) != best.today[index].action


def departs(tree: Solution, best: Solution, index: int) -> bool:
    value, error = best.values[index], best.errors[index] if best.errors else 0.0
    far = abs(tree.values[index] - value) > max(SLACK * abs(value), error)
    return far or acts_otherwise(tree, best, index)
