"""The smallest set of cells of the greatest worth that holds the cone above each of its own.

That is a maximum closure, which one maximum flow solves (Picard, 1976). PyMineFlow does it where it
is installed, and scipy otherwise.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from minerun.analysis.pit import cone
from minerun.analysis.pit.cone import Box
from minerun.errors import RefusedError
from minerun.model import Bools, Floats, Ints

MOST_ARCS = 12_000_000  # for scipy
INSTALL = 'pip install "minerun[pit]"'


class Closure(ABC):
    """`cells` are the flat indices of those that any pit could hold, in rising order."""

    cells: Ints
    _whole: int  # what all the gains may add up to, as whole numbers

    def best(self, among: Ints, worths: Floats, is_rock: Bools) -> Bools:
        """`among` are places in `cells`. Any other cell above them is taken to be mined already."""
        if not (gains := worths[worths > 0].sum()):
            return np.zeros(len(among), bool)
        # Rock is rounded strictly downwards, so that a part which only breaks even is left out.
        whole = np.ceil(np.maximum(worths / gains, -1) * (self._whole - 1)) - is_rock
        return self._solve(among, whole.astype(np.int64))

    @abstractmethod
    def _solve(self, among: Ints, worths: Ints) -> Bools: ...


class ByScipy(Closure):
    _whole = 2**31 - 1  # its capacities are 32-bit integers

    def __init__(self, box: Box, steps: Ints, wanted: Bools) -> None:
        self.cells = np.flatnonzero(wanted)
        if (arcs := len(self.cells) * len(steps)) > MOST_ARCS:
            size = (
                f"{len(self.cells):,} cells and {arcs:,} arcs, and scipy takes {MOST_ARCS:,} arcs"
            )
            raise RefusedError("--pit-price", f"the pit may hold {size}; run `{INSTALL}`")
        places = np.full(wanted.shape, -1, np.int32)
        places[wanted] = np.arange(len(self.cells))
        at, limits = np.array(np.nonzero(wanted)), np.array(box.shape)[:, None]
        uppers = np.full((len(self.cells), len(steps)), -1, np.int32)
        for column, step in enumerate(steps):
            above = at + step[::-1, None]
            inside = ((above >= 0) & (above < limits)).all(axis=0)
            uppers[inside, column] = places[tuple(above[:, inside])]
        starts = np.append(0, np.cumsum((uppers >= 0).sum(axis=1))).astype(np.int32)
        entries = np.ones(starts[-1], bool), uppers[uppers >= 0], starts
        self._arcs = csr_array(entries, (len(self.cells),) * 2)

    def _solve(self, among: Ints, worths: Ints) -> Bools:
        """Flow runs from the gains up to the losses. The pit is what the source still reaches."""
        arcs, source, sink = self._arcs[among][:, among].tocoo(), len(among), len(among) + 1
        gains, losses = np.flatnonzero(worths > 0), np.flatnonzero(worths < 0)
        tails = np.concatenate([arcs.row, np.full(len(gains), source), losses], dtype=np.int32)
        heads = np.concatenate([arcs.col, gains, np.full(len(losses), sink)], dtype=np.int32)
        sizes = [np.full(arcs.nnz, self._whole, np.int32), worths[gains], -worths[losses]]
        graph = csr_array((np.concatenate(sizes, dtype=np.int32), (tails, heads)), (sink + 1,) * 2)
        unused = graph - maximum_flow(graph, source, sink).flow
        reached = np.zeros(sink + 1, bool)
        reached[breadth_first_order(unused > 0, source, return_predecessors=False)] = True
        return reached[:source]


class ByMineFlow(Closure):
    _whole = 2**44  # far from the rounding of a float

    def __init__(self, box: Box, steps: Ints, wanted: Bools) -> None:
        from pymineflow import Pit

        self.cells = np.flatnonzero(wanted)
        # It takes an angle, and not the steps. This one keeps those at the cone's very edge.
        runs, rises = np.hypot(*(steps[:, :2] * box.sizes[:2]).T), steps[:, 2] * box.sizes[2]
        slope = np.degrees(np.arctan2(rises, runs)).min(initial=box.slope) - 1e-9
        slopes = {"slope_deg": slope, "n_benches": box.counts[2], "block_size": box.sizes}
        self._pit = Pit(*box.counts, np.zeros(wanted.size, np.int64), pattern="minsearch", **slopes)

    def _solve(self, among: Ints, worths: Ints) -> Bools:
        return np.asarray(self._pit.solve_subset(self.cells[among], worths)[0])


def prepared(box: Box, pays: Bools, is_rock: Bools) -> Closure:
    """Only the cones of the cells that pay can be mined, and air counts only under rock."""
    steps = cone.offsets(box)
    wanted = cone.covering(pays, steps) & cone.covering(is_rock[::-1], steps)[::-1]
    try:
        return ByMineFlow(box, steps, wanted)
    except ImportError:
        return ByScipy(box, steps, wanted)
