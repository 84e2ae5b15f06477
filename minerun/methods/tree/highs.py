"""The boundary with HiGHS: a Pyomo model in, an optimal solution or an error out.

The model is read into arrays and handed to highspy. Pyomo's own HiGHS interfaces load values even
from a model that was not solved to optimality, and its general compiler alone takes twice as long
as HiGHS on these LPs. Every row here is already a flat sum, so it is read as it stands.
"""

import time
from collections.abc import Iterable
from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression
from scipy.sparse import csr_array

from minerun.errors import SolveError
from minerun.model import Floats, Ints

OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "small_matrix_value": 1e-12,  # the lowest allowed; smaller coefficients are dropped
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}


def arrays(model: Any) -> tuple[Floats, csr_array, Floats]:
    """c, A and b of min c·x, A x ≥ b. A row is a variable, alone or first in a sum of terms."""
    bounds, variables, coefficients, ends = [], [], [], [0]
    for family in model.component_objects(pyo.Constraint):
        for row in family.values():
            bound, left = row.expr.args
            own, *terms = left.args if type(left) is LinearExpression else (left,)
            variables.append(own)
            coefficients.append(1.0)
            for term in terms:
                coefficient, variable = term.args
                variables.append(variable)
                coefficients.append(coefficient)
            bounds.append(bound)
            ends.append(len(variables))
    identities = _identities(model.value.values())
    order = np.argsort(identities)

    def columns(found: Iterable[Any]) -> Ints:
        return order[np.searchsorted(identities[order], _identities(found))]

    matrix = csr_array((coefficients, columns(variables), ends), shape=(len(bounds), len(order)))
    costs = np.zeros(len(order))
    costs[columns(model.total.expr.args)] = 1
    return costs, matrix, np.array(bounds, dtype=float)


def _identities(variables: Iterable[Any]) -> Ints:
    return np.fromiter(map(id, variables), dtype=np.int64)


def minimise(model: Any) -> tuple[Floats, float]:
    """The optimal `model.value`, and the seconds spent inside HiGHS.

    The model is emptied once read: that frees its memory for HiGHS, and far sooner than the
    garbage collector would.
    """
    costs, matrix, bounds = arrays(model)
    for component in list(model.component_objects([pyo.Constraint, pyo.Objective, pyo.Var])):
        component.clear()
    # HiGHS reads 1e20 as infinite, and calls a model with a NaN optimal.
    if not (np.isfinite(matrix.data).all() and (bounds < 1e20).all()):
        raise SolveError("the LP holds a number too large for HiGHS; use method: induction")
    rows, columns = matrix.shape
    free = np.full(columns, np.inf)
    lp = (
        *(columns, rows, matrix.nnz, int(highspy.MatrixFormat.kRowwise)),
        *(int(highspy.ObjSense.kMinimize), 0.0, costs),
        *(-free, free, bounds, np.full(rows, np.inf)),
        *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data),
        np.zeros(columns, dtype=np.int32),  # no integer variables
    )

    solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    started = time.perf_counter()
    for name, setting in OPTIONS.items():
        _require(solver.setOptionValue(name, setting), f"set {name}")
    _require(solver.passModel(*lp), "load the LP")
    solver.run()
    seconds = time.perf_counter() - started
    status = solver.getModelStatus()
    if status != highspy.HighsModelStatus.kOptimal:
        raise SolveError(
            f'HiGHS ended with status "{solver.modelStatusToString(status)}"; method: induction '
            "solves the same problem, and `minerun export` writes the LP"
        )
    return np.array(solver.getSolution().col_value), seconds


def _require(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolveError(f"HiGHS could not {what}; method: induction solves the same problem")
