"""What was read, in words, so that a user can see a misread file."""

from minerun.errors import counted
from minerun.inputs.config.case import Case
from minerun.inputs.tables.price_units import GRAMS_PER_TROY_OUNCE
from minerun.reports.sheet import significant


def describe_mine(case: Case) -> str:
    mine = case.mine
    tonnes = sum(mine.tonnes.values())
    metal = sum(mine.tonnes[name] * mine.grades[name] for name in mine.names)
    if case.unit == "USD/oz":
        ounces = significant(metal * 1e6 / GRAMS_PER_TROY_OUNCE)
        content = f"{1e6 * metal / tonnes:.4g} g/t, {significant(metal)} t ({ounces} oz)"
    else:
        content = f"{100 * metal / tonnes:.4g}%, {significant(metal)} t"
    first = (next(iter(mine.sequences.values()), None) or mine.starts)[0]
    cost = sum(mine.tonnes[name] * mine.cost(name, first) for name in mine.names) / tonnes
    life = significant(tonnes / mine.capacity_tpy, 3)
    return (
        f"{counted(len(mine.tonnes), 'block')}, {tonnes:,.0f} t of ore at {content} of metal; "
        f"mine life {life} years at {mine.capacity_tpy:,.0f} t a year; "
        f"mean cost {significant(cost, 3)} US$/t"
    )
