"""What was read, in words, so that a user can see a misread file."""

import math
from collections.abc import Callable, Iterable, Sequence

from minerun.errors import counted
from minerun.inputs.config.case import Case
from minerun.inputs.tables.price_units import GRAMS_PER_TROY_OUNCE
from minerun.model.prices import Gbm, MeanReverting, Process, RevertingProcess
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


def describe_prices(cases: Sequence[Case]) -> list[str]:
    """Whole lines: what the discount rate is, and what the price is expected to do."""
    rates = _span((case.template.discount_rate for case in cases), _percent)
    processes = {(case.template.process, case.unit) for case in cases}
    expected = []
    if growths := [process.growth for process, _ in processes if isinstance(process, Gbm)]:
        expected.append(
            f"to grow {_span(growths, _percent)} a year (discount_rate less convenience_yield), "
            "so the rate also sets the price's growth"
        )
    reverting = [(each, unit) for each, unit in processes if isinstance(each, RevertingProcess)]
    for unit in sorted({unit for each, unit in reverting if each.reversion_speed}):
        pulled = [each for each, own in reverting if own == unit and each.reversion_speed]
        levels = _span(map(_long_run_mean, pulled), significant)
        halves = _span((math.log(2) / each.pull for each in pulled), lambda t: significant(t, 2))
        expected.append(f"to settle at {levels} {unit}, with a half-life of {halves} years")
    if any(not each.reversion_speed for each, _ in reverting):
        expected.append("to stay where it is (reversion_speed is 0)")
    lines = [f"Discount rate: {rates} a year. It is the risk-free rate, not a cost of capital"]
    if expected:
        lines.append(f"Price: expected, net of any risk premium, {'; or '.join(expected)}")
    return lines


def _long_run_mean(process: Process) -> float:
    level = process.resting_price or 0.0
    if isinstance(process, MeanReverting):
        return level * math.exp(-min(process.volatility**2 / (4 * process.reversion_speed), 20))
    return level


def _percent(share: float) -> str:
    return f"{round(100 * share, 2) + 0.0:g}%"


def _span(values: Iterable[float], show: Callable[[float], object]) -> str:
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(str(show(end)) for end in (ordered[0], ordered[-1])))
