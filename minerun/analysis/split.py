"""Where the value comes from: the static NPV, and what each freedom adds in turn."""

from dataclasses import replace

import numpy as np

from minerun.methods import dispatch
from minerun.methods.settings import Settings, TreeSettings
from minerun.methods.solution import Solution
from minerun.model import Floats
from minerun.model.problem import Problem

PARTS = ("Static NPV", "Waiting", "Abandonment", "Expansion")


def split(problem: Problem, settings: Settings, solution: Solution) -> Floats:
    """A row for each of PARTS and a column for each initial price; columns sum to the value."""
    if isinstance(settings, TreeSettings):
        settings = replace(settings, method="induction")
        at_once: Settings = replace(
            settings, wait_steps=((0,),) * len(problem.blocks), walk_away_rows=False
        )
    else:
        at_once = replace(settings, wait="never")
    unexpanded = replace(problem, options=replace(problem.options, expand=None))
    bare = replace(problem, options=replace(unexpanded.options, abandon=None))
    known = {(problem, settings): solution}
    steps = [(bare, at_once), (bare, settings), (unexpanded, settings), (problem, settings)]
    for step in steps:
        if step not in known:
            known[step] = dispatch.solve(*step)
    return np.diff([known[step].values for step in steps], axis=0, prepend=0)
