"""The linear programme, in Pyomo (Guajardo 2007, sections 4.3 and 5.1-5.5).

    min   Σ λ(s)
    s.t.  λ(s) ≥ cash(s, d) + Σ q(s, d, s') λ(s')     for every state s and decision d

λ is free, and q is the transition probability times e^(−r(τ+T)). A state is a stage, a capacity
and a price; the thesis writes ξ for λ at the expanded capacity.

Prices in a tree reach 1e11 and solvers' tolerances are absolute, so each state's λ is counted in a
unit of its own.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.expr import InequalityExpression as AtMost
from pyomo.core.expr import LinearExpression as Sum
from pyomo.core.expr import MonomialTermExpression as Term
from scipy.sparse import csr_array, diags_array, vstack

from minerun.methods.solution import Action
from minerun.methods.tree.programme import Choice, Programme, Values
from minerun.methods.tree.states import Key
from minerun.model import Floats, Ints


@dataclass(frozen=True)
class Rows:
    """One family of constraints: each row's state, its cash, and its q over all states."""

    states: Ints
    cash: Floats
    q: csr_array


class Data:
    """The sets and parameters of an LP over the layers `keys`; `known` values are constants."""

    def __init__(self, programme: Programme, keys: list[Key], known: Values, units: Values) -> None:
        ends = np.cumsum([len(programme.layers[key]) for key in keys]).tolist()
        self.count: int = ends[-1]
        self.spans = {k: slice(*span) for k, *span in zip(keys, [0, *ends], ends, strict=False)}
        self.units = np.concatenate([units[key] for key in keys])
        found: dict[Action, list[Rows]] = {}
        for key in keys:
            for choice in programme.choices[key]:
                found.setdefault(choice.decision.action, []).append(self._rows(key, choice, known))
        self.families = {
            action: Rows(
                np.concatenate([rows.states for rows in parts]),
                np.concatenate([rows.cash for rows in parts]),
                vstack([rows.q for rows in parts], format="csr"),
            )
            for action, parts in found.items()
        }

    def _rows(self, key: Key, choice: Choice, known: Values) -> Rows:
        states = np.arange(self.count)[self.spans[key]]
        units, shape = self.units[states], (len(states), self.count)
        if choice.target not in self.spans or choice.probabilities is None:
            return Rows(states, choice.worth(known) / units, csr_array(shape))
        span = self.spans[choice.target]
        q = diags_array(choice.discount / units) @ choice.probabilities
        q = (q @ diags_array(self.units[span])).tocsr()
        shifted = csr_array((q.data, q.indices + span.start, q.indptr), shape=shape)
        return Rows(states, choice.cash / units, shifted)

    def values(self, solved: Floats) -> Values:
        """A solution of the LP, by layer and in million US$."""
        return {key: solved[span] * self.units[span] for key, span in self.spans.items()}


def build(data: Data, weighted: list[int] | None = None) -> Any:
    """The model. The objective sums the states `weighted`, or all, which makes every λ exact."""
    with PauseGC():
        model = pyo.ConcreteModel(name="minerun")
        model.states = pyo.Set(initialize=range(data.count), dimen=1)
        model.value = pyo.Var(model.states, domain=pyo.Reals)  # λ
        value = list(model.value.values())

        def bellman(action: Action) -> Any:
            """λ(s) − Σ q λ(s') ≥ cash, for each row of one family."""
            rows = data.families[action]
            state, cash, start = rows.states.tolist(), rows.cash.tolist(), rows.q.indptr.tolist()
            successors = [value[successor] for successor in rows.q.indices.tolist()]
            minus_q_value = list(map(Term, zip((-rows.q.data).tolist(), successors, strict=True)))

            def rule(_: Any, row: int) -> Any:
                future = minus_q_value[start[row] : start[row + 1]]
                left = Sum([value[state[row]], *future]) if future else value[state[row]]
                return AtMost((cash[row], left), False)

            return pyo.Constraint(list(range(len(cash))), rule=rule)

        chosen = value if weighted is None else [value[state] for state in weighted]
        model.total = pyo.Objective(expr=Sum(chosen))  # [5.13, 5.39, 5.49]
        model.mine = bellman("mine")  # wait τ, then mine [5.16, 5.26, 5.50, 5.54]
        if "expand" in data.families:
            model.expand = bellman("expand")  # the same, paying to expand [5.35, 5.44, 5.51]
        if "abandon" in data.families:
            model.abandon = bellman("abandon")  # λ ≥ salvage [5.27, 5.52, 5.55]
        if "walk_away" in data.families:
            model.walk_away = bellman("walk_away")  # [5.16] with an empty sum
    return model
