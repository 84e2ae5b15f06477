"""Backward induction: the last stage first, each state's value the best of its choices."""

from functools import reduce

import numpy as np

from minerun.methods.tree.programme import Programme, Values


def solve(programme: Programme) -> Values:
    values: Values = {}
    for key in sorted(programme.choices, reverse=True):
        worths = (choice.worth(values) for choice in programme.choices[key])
        values[key] = reduce(np.maximum, worths)
    return values
