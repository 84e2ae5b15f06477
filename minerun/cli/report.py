"""`minerun report`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from minerun.cli import flags
from minerun.cli.cashflow import Timing
from minerun.cli.flags import POSITIVE, RATE, Config, Out, Quiet, Set

if TYPE_CHECKING:
    from minerun.analysis.accounting import books
    from minerun.analysis.overview import Overview
    from minerun.batch.optima import Optima
    from minerun.cli.output import Output
    from minerun.cli.request import Request
    from minerun.reports.page.focus import Focus


def report(
    config: Config,
    price: Annotated[
        float | None,
        typer.Option(
            parser=POSITIVE,
            metavar="PRICE",
            help="Today's price: one of the config's initial prices.",
            show_default="the middle initial price",
        ),
    ] = None,
    sequence: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The sequence to show.", show_default="the best"),
    ] = None,
    rate: Annotated[
        float | None,
        typer.Option(
            parser=RATE,
            metavar="RATE",
            help="Your discount rate for the NPV, compounded yearly.",
            show_default="that of minerun cashflow, or the risk-free rate",
        ),
    ] = None,
    timing: Annotated[
        Timing | None,
        typer.Option(
            help="When in its year cash counts.", show_default="that of minerun cashflow, or middle"
        ),
    ] = None,
    out: Out = None,
    set_: Set = None,
    quiet: Quiet = False,
) -> None:
    """Write the results as one web page.

    Run solve first. The page also shows what sequence and simulate have stored.
    """
    with flags.output(quiet) as output:
        run(flags.request([config], out, set_), price, sequence, rate, timing, output)


def run(
    request: Request,
    price: float | None,
    sequence: str | None,
    rate: float | None,
    timing: str | None,
    output: Output,
) -> None:
    from minerun.api import keywords
    from minerun.batch import files, optima
    from minerun.batch.results import StoredRuns
    from minerun.cli import derived
    from minerun.reports.page import focus, render
    from minerun.reports.sheet import as_typed

    given = keywords.checked("minerun report", {"rate": rate, "timing": timing})
    [(experiment, folder)] = request.load(output, needs_sequences=False)
    shown = focus.choose(StoredRuns.of(experiment, folder), price, sequence)
    arguments = [
        str(experiment.path),
        *(w for each in request.assignments for w in ("--set", each)),
    ]
    arguments += ["--out", str(request.out)] if request.out else []
    with files.locked(folder):
        best = optima.of_trees(shown.results, (entry.run for entry in shown.entries), output)
        found = overview_of(shown, best, given["rate"], given["timing"])
        output.warn_all(found.left_out.values() if found else ())
        page = render.render(shown, found, best, as_typed(arguments))
        derived.store(shown.results, "report", {}, {"report.html": page})
    if shown.solution is None:
        output.warn("nothing is solved for this config yet; the page says what to run")
    output.say(f"Wrote {folder / 'report.html'}")


def overview_of(
    shown: Focus, best: Optima, rate: float | None = None, timing: books.Timing | None = None
) -> Overview | None:
    """A rate or timing that is not given is the one that `minerun cashflow` last used."""
    from minerun.analysis.accounting.books import Discounting
    from minerun.analysis.overview import overview

    if not ((run := shown.run) and shown.solution):
        return None
    stored = shown.results.analysis("cashflow") or {}
    rate = stored.get("rate") if rate is None else rate
    discounting = Discounting.of(run.problem, rate, timing or stored.get("timing", "middle"))
    solved = run.problem, run.case.settings, shown.solution
    return overview(*solved, shown.index, discounting, run.case.plan, best.get(run.label))
