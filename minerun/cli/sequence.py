"""`minerun sequence`."""

from __future__ import annotations

import time
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from minerun.cli import flags
from minerun.cli.flags import POSITIVE, Config, Out, Quiet, Set

if TYPE_CHECKING:
    from minerun.cli.output import Output
    from minerun.cli.request import Request
    from minerun.inputs.config.case import Case
    from minerun.reports.analysis_rows import Row


def sequence(
    config: Config,
    time_limit: Annotated[
        float,
        typer.Option(
            parser=POSITIVE,
            metavar="SECONDS",
            help="The time allowed for the search, at each point of a sweep.",
        ),
    ] = 60,
    out: Out = None,
    set_: Set = None,
    quiet: Quiet = False,
) -> None:
    """Find the best order in which to mine the blocks."""
    with flags.output(quiet) as output:
        run(flags.request([config], out, set_), time_limit, output)


def run(request: Request, seconds: float, output: Output) -> None:
    from minerun.api import ordering
    from minerun.batch import files
    from minerun.batch.results import StoredRuns
    from minerun.cli import derived
    from minerun.reports import analysis_rows
    from minerun.reports.sheet import to_csv

    others = [each for each in request.assignments if each.partition("=")[0].strip() != "method"]
    if any("continuous" not in each.lower() for each in set(request.assignments) - set(others)):
        output.warn("--set method is not used: the search is always on the continuous method")
    request = replace(request, assignments=[*others, "method=continuous"])
    [(experiment, folder)] = request.load(output, needs_sequences=False)
    cases = ordering.searchable(experiment)
    with files.locked(folder):
        results = StoredRuns.of(experiment, folder)
        rows = ordering.sequence_rows(cases, seconds, output, spent=time.process_time())
        every = [row for part in rows for row in part]
        contents = {"sequences.csv": to_csv(analysis_rows.sheet(every))}
        derived.store(results, "sequences", {"rows": every}, contents)
    for case, part in zip(cases, rows, strict=True):
        _show(case, part, output)
    output.say(f"Results are in {folder / 'sequences.csv'}")


def _show(case: Case, rows: list[Row], output: Output) -> None:
    from minerun.reports.instance_files import sequence_line
    from minerun.reports.sheet import Sheet, decimals_for, rounded

    fixed, adaptive = rows[::2], rows[1::2]
    places = decimals_for(row["value_musd"] for row in rows)
    orders = list(dict.fromkeys(tuple(row["blocks"]) for row in fixed))
    names = [f"best_{index + 1}" for index in range(len(orders))] if orders[1:] else ["best"]

    def money(value: float | None) -> str | None:
        return None if value is None else rounded(value, places, grouped=True)

    table = [
        [
            row["initial_price"],
            names[orders.index(tuple(row["blocks"]))],
            money(row["value_musd"]),
            "proved" if row["proved"] else f"not proved: gap {row['gap_pct']:.2f}%",
            money(row["upper_bound_musd"]),
            row["best_own_sequence"],
            money(row["gain_musd"]),
            money(other["value_musd"]) if other["proved"] else "out of reach",
        ]
        for row, other in zip(fixed, adaptive, strict=True)
    ]
    columns = [
        "initial_price",
        "order",
        "value",
        "optimal?",
        "upper bound",
        "your best",
        "gain",
        "adaptive",
    ]
    point = "".join(f", {key}={value}" for key, value in rows[0]["point"].items())
    output.table(f"The best order (million US${point})", Sheet(columns, table))
    output.say("Gain is over your best sequence. Adaptive picks each next block as prices unfold.")
    output.say(f"Rules that these orders obey: {rows[0]['rules']}.")
    if not case.mine.precedence:
        output.say("There is no precedence: in a pit, they may take ore from under unmined rock.")
    output.say(f"To use one, paste its line under `sequences:` in {case.instance}")
    output.say("\n".join(map(sequence_line, names, orders)) + "\n")
