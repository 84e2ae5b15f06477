"""Every quantity that a table or a figure can show, for each run at each initial price."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from minerun.batch.optima import Optima
from minerun.batch.results import Solved
from minerun.inputs.config import schema
from minerun.inputs.config.layout_keys import QUANTITIES
from minerun.inputs.config.section import PRICE
from minerun.methods.solution import Solution
from minerun.reports import result_files
from minerun.text import plain

Row = dict[str, Any]  # by axis, and by quantity
Place = tuple[Any, ...]  # a value of each of some axes


@dataclass(frozen=True)
class Facts:
    rows: list[Row]
    axes: list[str]
    price_unit: str

    @classmethod
    def of(cls, solved: Solved, optima: Optima) -> "Facts":
        values, sizes = result_files.values(solved), result_files.runs(solved)
        lines, rows = iter(values.rows), []
        for (run, outcome), size in zip(solved, sizes.rows, strict=True):
            is_exact = run.case.settings.method == "continuous"
            best = outcome.solution if is_exact else optima.get(run.label)
            for index, cell in enumerate(run.cells()):
                row: Row = dict.fromkeys(QUANTITIES) | dict(zip(sizes.columns, size, strict=True))
                row |= dict(zip(values.columns, next(lines), strict=True)) | cell
                if isinstance(best, Solution) and outcome.solution:
                    row["optimum_musd"] = optimum = best.values[index]
                    row["gap_pct"] = _gap(row["value_musd"], optimum)
                rows.append(row)
        unit = " or ".join(dict.fromkeys(run.case.unit for run, _ in solved))
        return cls(rows, list(next(solved[0][0].cells())), unit)

    def places(self, axes: Sequence[str]) -> list[Place]:
        """Those that occur, with each axis in the config's order, and the last changing fastest."""
        ranks = [{v: n for n, v in enumerate(dict.fromkeys(r[a] for r in self.rows))} for a in axes]
        found = {place(row, axes) for row in self.rows}
        return sorted(found, key=lambda each: list(map(dict.__getitem__, ranks, each)))

    def heading(self, name: str) -> str:
        """Of an axis or a quantity, in words and with its unit."""
        if name in QUANTITIES:
            label, unit = QUANTITIES[name]
            return f"{label} ({self.price_unit if unit == PRICE else unit})" if unit else label
        own = schema.heading(name, self.price_unit)
        is_shared = any(schema.heading(a, self.price_unit) == own for a in {*self.axes} - {name})
        return f"{own}, {name}" if is_shared else own

    def named(self, axes: Iterable[str], at: Place, separator: str = "; ") -> str:
        pairs = zip(axes, at, strict=True)
        return separator.join(f"{self.heading(axis)}: {plain(value)}" for axis, value in pairs)


def place(row: Row, axes: Iterable[str]) -> Place:
    return tuple(row[axis] for axis in axes)


def _gap(value: float, optimum: float) -> float | None:
    """Above 0 where the tree falls short. There is no share of an optimum of 0."""
    if not optimum:
        return None if value else 0.0
    return 100 * (optimum - value) / abs(optimum)
