"""`minerun.build_model`: a run's linear programme, as a Pyomo model."""

import warnings
from typing import Any

from minerun.api.loading import Config, Experiment, with_runs
from minerun.errors import as_input_error
from minerun.methods import dispatch
from minerun.methods.tree import pyomo_model, scaling
from minerun.methods.tree.parameters import Parameters
from minerun.methods.tree.programme import formulate
from minerun.text import counted


def build_model(experiment: Experiment | Config, run: int = 0) -> Any:
    """The LP that `method: lp` solves, as a `ConcreteModel` with both capacities, unsolved.

    `model.value[stage, capacity_tpy, price]` is in million US$. Runs count from 0, in the order of
    `solve`'s rows. Raises InputError if the run has no tree, or one too large for an LP.
    """
    checked = with_runs(experiment)
    runs = checked.runs
    if not -len(runs) <= run < len(runs):
        raise IndexError(f"no run {run}: the experiment has {counted(len(runs), 'run')}, from 0")
    chosen = runs[run]
    with as_input_error(checked.path):
        settings = dispatch.as_lp(chosen.problem, chosen.case.settings)
    programme = formulate(chosen.problem, settings)
    if doubt := scaling.doubt(programme):
        warnings.warn(f"{chosen.label}: {doubt}", stacklevel=2)
    return pyomo_model.build(Parameters(programme, sorted(programme.layers), {}))
