"""The columns of tonnes and grades, in a table of blocks or of cells, and their usual mistakes."""

import re

import numpy as np

from minerun.errors import Fault
from minerun.inputs.tables import numbers, units
from minerun.inputs.tables.cells import Table
from minerun.model import Floats

_SCALE_WORDS = re.compile(r"\b(miles|millones|thousands?|millions?|kt|kton|mt|mton)\b")


def read_tonnes(table: Table, warnings: list[Fault], light: float) -> Floats:
    """Warns when even the heaviest is below `light` tonnes."""
    tonnes = table.numbers("tonnes")
    if table.unit("tonnes") == "mt":
        table.refuse("tonnes", tonnes > 2e10, "Mt is read as million tonnes; head the column (t)")
    table.refuse("tonnes", tonnes > 1e13, "no block is that heavy; check the unit")
    if len(tonnes) and not table.unit("tonnes"):
        fix = "add (t), (kt) or (Mt) to the heading"
        if 0 < np.max(tonnes) < light:
            message = (
                f"the largest is {np.max(tonnes):g} tonnes; if these are millions, or not, {fix}"
            )
            warnings.append(table.at(None, "tonnes", message))
        elif word := _SCALE_WORDS.search(table.titles):
            message = f'is read as tonnes, though the title says "{word[0]}"; {fix}'
            warnings.append(table.at(None, "tonnes", message))
    return tonnes


def read_grades(table: Table, warnings: list[Fault], hint: str = "") -> tuple[Floats, bool]:
    """Grades in percent, and whether the file gave them in grams a tonne."""
    heading = table.heading("grade").replace("_", " ")
    stated = table.unit("grade") or numbers.split_unit(str(next(iter(table.cells["grade"]), "")))[1]
    if not stated and re.search(r"(?i)\b(au|oro|gold)\b", heading):
        flag = ", or give --grade-unit" if table.setting.startswith("--") else ""
        message = f"a gold grade needs its unit; add (g/t) or (%) to the heading{flag}"
        table.faults.append(table.at(None, "grade", message))
    grades = table.numbers("grade")
    table.refuse("grade", (grades < 0) | (grades > 100), f"a grade lies between 0 and 100%{hint}")
    in_grams = units.PERCENT.get(stated.lower()) == -4
    if in_grams or not (grades > 0).any():
        return grades, in_grams
    top, usual = np.nanmax(grades), np.median(grades[grades > 0])
    if top < 0.05 or (top < 0.1 and not stated):
        message = (
            f"the highest grade is {top:g}%; if these are fractions and it is {100 * top:g}%, "
            "head the column `grade (fraction)`"
        )
        warnings.append(table.at(None, "grade", message))
    elif top > max(20, 20 * usual):
        message = f"{top:g}% stands far above the usual {usual:.3g}%; check for a typo{hint}"
        warnings.append(table.at(int(np.nanargmax(grades)), "grade", message))
    return grades, in_grams
