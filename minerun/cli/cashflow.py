"""`minerun cashflow`."""

from __future__ import annotations

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from minerun.cli import flags
from minerun.cli.flags import POSITIVE, RATE, Config, Out, Quiet, Set
from minerun.errors import Fault, InputError
from minerun.text import counted

if TYPE_CHECKING:
    from minerun.cli.output import Output
    from minerun.cli.request import Request
    from minerun.reports.cash_rows import RunCashflow

MOST_BRIDGES = 4
MOST_NOTES = 12
DEFINITIONS = """\
Pre-tax is after the royalty. Payback is in years, after tax and undiscounted: from today, and from
the start of production. Break-even is the flat price at which the NPV is 0. Unit costs are over the
mine's life: cash cost is operating and selling costs less by-products; sustaining adds the royalty,
sustaining capital and closure; all-in adds initial capital. US$/t of ore is the operating cost.
"""


class Timing(StrEnum):
    start = "start"
    middle = "middle"
    end = "end"


def cashflow(
    config: Config,
    rate: Annotated[
        float | None,
        typer.Option(
            parser=RATE,
            metavar="RATE",
            help="Your discount rate, compounded yearly, as 0.08 or 8%.",
            show_default="the config's risk-free rate",
        ),
    ] = None,
    timing: Annotated[Timing, typer.Option(help="When in its year cash counts.")] = Timing.middle,
    time_limit: Annotated[
        float,
        typer.Option(
            parser=POSITIVE, metavar="SECONDS", help="The time allowed for valuing the options."
        ),
    ] = 30,
    out: Out = None,
    set_: Set = None,
    quiet: Quiet = False,
) -> None:
    """Give the yearly cash flow, NPV and IRR.

    It also gives the bridge: the steps from that NPV to the value that solve gives.
    """
    with flags.output(quiet) as output:
        run(flags.request([config], out, set_), rate, timing, time_limit, output)


def run(request: Request, rate: float | None, timing: str, seconds: float, output: Output) -> None:
    from minerun.api import cashflow as budgeting
    from minerun.api import keywords
    from minerun.batch import files
    from minerun.batch.results import StoredRuns
    from minerun.cli import derived
    from minerun.inputs.config import sweep
    from minerun.reports import cash_rows, cash_workbook
    from minerun.reports.sheet import to_csv

    given = keywords.checked("minerun cashflow", {"rate": rate, "timing": timing})
    [config], faults = request.configs, list[Fault]()
    changes, folder = sweep.parse_assignments(request.assignments, faults), request.folder(config)
    if faults:
        raise InputError(*faults)
    experiment, solvable = budgeting.loaded(config, changes, output)
    budgets = budgeting.budgets(experiment, given["rate"], given["timing"], output)
    contents: dict[str, str | bytes] = {
        "cashflow.csv": to_csv(cash_rows.yearly(budgets)),
        "indicators.csv": to_csv(cash_rows.indicators(budgets)),
        "bridge.csv": to_csv(cash_rows.bridge(budgets)),
        "cashflow.xlsx": cash_workbook.workbook(budgets, output),
    }
    with files.locked(folder):
        results = StoredRuns.of(experiment, folder)
        # The NPV is stored and shown before anything is solved, which may be slow.
        derived.store(results, "cashflow", dict(sorted(given.items())), contents)
        _show_indicators(budgets, folder, output)
        if solvable:
            stored = [outcome.solution for _, outcome in results.pairs()]
            budgeting.add_options(budgets, stored, seconds, output)
            files.write(folder / "bridge.csv", to_csv(cash_rows.bridge(budgets)))
    _show_bridges(budgets, output)
    output.say(f"Results are in {folder}: {', '.join(contents)}")


def _show_indicators(budgets: list[RunCashflow], folder: Path, output: Output) -> None:
    from minerun.reports import cash_rows

    rest_in, notes = str(folder / "indicators.csv"), cash_rows.notes(budgets)
    returns, costs = cash_rows.returns_and_costs(budgets)
    rates = {each.discounting.rate for each in budgets}
    rate = f"{100 * min(rates):.4g}%" if len(rates) == 1 else "each run's risk-free rate"
    basis = f"at {rate}, with cash at the {budgets[0].discounting.timing} of each year"
    output.table(f"Built today at a flat price, {basis} (million US$)", returns, rest_in)
    units = " or ".join(dict.fromkeys(each.run.case.unit for each in budgets))
    output.table(f"Break-even price and unit costs ({units} of payable metal)", costs, rest_in)
    output.say(DEFINITIONS)
    if notes[MOST_NOTES:]:
        notes[MOST_NOTES:] = [f"and {counted(len(notes) - MOST_NOTES, 'more note')} in {rest_in}"]
    if notes:
        output.say("\n".join(notes) + "\n")


def _show_bridges(budgets: list[RunCashflow], output: Output) -> None:
    from minerun.analysis.accounting.books import Discounting
    from minerun.reports import cash_rows

    shown = budgets[:MOST_BRIDGES]
    for each in shown:
        title = f"From the NPV to the value of {each.run.label}, by initial price (million US$)"
        output.table(title, cash_rows.bridge_for_reading(each))
    if budgets != shown or any(len(each.indicators) > cash_rows.MOST_PRICES for each in shown):
        output.say("The other bridges are in bridge.csv.")
    for problem in {each.run.problem.discount_rate: each.run.problem for each in shown}.values():
        output.say(
            f"The risk-free rate is discount_rate: {100 * problem.discount_rate:.4g}% compounded "
            f"continuously, or {100 * Discounting.of(problem).rate:.4g}% yearly."
        )
    output.say("The value allows for risk in the expected prices, and not in the rate.")
