"""table.csv and table.tex, as a config's `table` lays them out."""

from collections.abc import Callable
from typing import Any

from minerun.inputs.config.layout_keys import QUANTITIES, TableKeys
from minerun.inputs.config.section import MUSD, PRICE
from minerun.reports import latex_table
from minerun.reports.paper.facts import Facts, place
from minerun.reports.sheet import Sheet, decimals_for, rounded, to_csv
from minerun.text import plain


def _rounding(facts: Facts, quantity: str, grouped: bool) -> Callable[[Any], Any]:
    """Every cell of a quantity has the same decimals."""
    unit = QUANTITIES[quantity].unit
    if unit is None:
        return lambda words: words
    known = (row[quantity] for row in facts.rows if row[quantity] is not None)
    decimals = decimals_for(known) if unit in (MUSD, PRICE) else 2 if unit else 0
    return lambda value: None if value is None else rounded(value, decimals, grouped)


def files(facts: Facts, keys: TableKeys) -> dict[str, str]:
    across = keys.columns if keys.model_fields_set & {"rows", "columns"} else ("sequence",)
    down = [*keys.rows, *(axis for axis in facts.axes if axis not in (*keys.rows, *across))]
    lines, columns = facts.places(down), [(q, at) for q in keys.show for at in facts.places(across)]
    found = {place(row, (*down, *across)): row for row in facts.rows}

    def rows(axes: list[str], grouped: bool) -> list[list[Any]]:
        shown = {quantity: _rounding(facts, quantity, grouped) for quantity in keys.show}
        return [
            [
                *(plain(line[down.index(axis)]) for axis in axes),
                *(shown[q](found.get(line + at, {}).get(q)) for q, at in columns),
            ]
            for line in lines
        ]

    flat = [
        "; ".join(filter(None, (facts.heading(q), facts.named(across, at)))) for q, at in columns
    ]
    sheet = Sheet([*map(facts.heading, down), *flat], rows(down, False))
    # On the page, an axis that was not named and has one value is said once, under the table.
    constant = [axis for axis in down if axis not in keys.rows and not facts.places([axis])[1:]]
    varied = [axis for axis in down if axis not in constant]
    headings: list[latex_table.Heading] = [(facts.heading(axis),) for axis in varied]
    for quantity, at in columns:
        levels = ((facts.heading(a), str(plain(v))) for a, v in zip(across, at, strict=True))
        headings.append((facts.heading(quantity), *(text for pair in levels for text in pair)))
    caption = keys.caption or ", ".join(map(facts.heading, keys.show))
    note = facts.named(constant, place(facts.rows[0], constant)) + ("." if constant else "")
    cells = rows(varied, True)
    tex = latex_table.table(headings, cells, len(varied), caption, note, keys.label or "")
    return {"table.csv": to_csv(sheet), "table.tex": tex}
