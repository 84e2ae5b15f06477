"""Solving the programme as an LP: the expanded states first, then the rest [5.39-5.45]."""

import hashlib
from collections import Counter

import numpy as np
from pyomo.common.gc_manager import PauseGC

from minerun.errors import SolveError
from minerun.methods.tree import highs, pyomo_model
from minerun.methods.tree.programme import Programme, Values
from minerun.model import Floats

MAX_RESIDUAL = 1e-9  # relative to the money at stake in the state

# The first phase is the same at every expansion cost, so its latest solution is kept.
_first_phase: dict[bytes, Floats] = {}


def solve(programme: Programme) -> tuple[Values, Counter[str], float]:
    """The values, the number of LPs solved and reused, and the seconds inside HiGHS."""
    values: Values = {}
    counts, seconds = Counter(lps_solved=0), 0.0
    # Powers of two, which scale exactly, that bring each value to about a thousand units or less.
    units = {key: 2 ** np.round(np.log2(size) - 10) for key, size in programme.magnitudes.items()}
    for expanded in (True, False):
        keys = sorted(key for key in programme.layers if key[1] == expanded)
        if not keys:
            continue
        data = pyomo_model.Data(programme, keys, values, units)
        digest = _digest(data) if expanded else b""
        solved = _first_phase.get(digest)
        counts["lps_solved" if solved is None else "lps_reused"] += 1
        if solved is None:
            with PauseGC():
                solved, spent = highs.minimise(pyomo_model.build(data))
            seconds += spent
            if expanded:
                _first_phase.clear()
                _first_phase[digest] = solved
        values |= data.values(solved)
    _check_residual(programme, values)
    return values, counts, seconds


def _digest(data: pyomo_model.Data) -> bytes:
    digest = hashlib.sha256()
    for rows in data.families.values():
        for array in (rows.states, rows.cash, rows.q.data, rows.q.indices, rows.q.indptr):
            digest.update(array.tobytes())
    return digest.digest()


def _check_residual(programme: Programme, values: Values) -> None:
    sizes = programme.magnitudes
    for key, choices in programme.choices.items():
        best = np.max([choice.worth(values) for choice in choices], axis=0)
        residual = np.max(np.abs(values[key] - best) / (sizes[key] + np.abs(best)))
        if not residual <= MAX_RESIDUAL:
            raise SolveError(
                f"HiGHS's solution misses Bellman's equation by {residual:.1e} at stage "
                f"{key[0] + 1}; method: induction solves the same problem exactly"
            )
