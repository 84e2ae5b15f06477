"""The LP for another solver: both capacities in one model [5.49-5.56]."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from minerun.methods.settings import TreeSettings
from minerun.methods.tree import pyomo_model
from minerun.methods.tree.programme import formulate
from minerun.model.problem import Problem

STATE_COLUMNS = ("variable", "stage", "block", "capacity_tpy", "price", "unit_musd")


def standalone(problem: Problem, settings: TreeSettings) -> tuple[Any, Iterator[tuple[Any, ...]]]:
    """The Pyomo model, whose optimum is the sum of the initial prices' values, and its states."""
    programme = formulate(problem, settings)
    # Powers of ten, and plain million US$ for the initial states and any no larger.
    sizes, top = programme.magnitudes, programme.magnitudes[0, False].max()
    units = {
        key: 10 ** np.floor(np.log10(np.maximum(size / top, 1))) for key, size in sizes.items()
    }
    data = pyomo_model.Data(programme, sorted(programme.layers), {}, units)

    def states() -> Iterator[tuple[Any, ...]]:
        for key, span in data.spans.items():
            stage = problem.stage(*key)
            where = stage.index + 1, stage.block.name, stage.capacity_tpy
            rows = zip(programme.layers[key].prices.tolist(), units[key].tolist(), strict=True)
            for index, row in enumerate(rows, start=span.start):
                yield f"value({index})", *where, *row

    return pyomo_model.build(data, weighted=programme.initial_states.tolist()), states()
