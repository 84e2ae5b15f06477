"""`minerun report`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from minerun.cli import flags
from minerun.cli.flags import POSITIVE, Config, Out, Quiet, Set
from minerun.errors import SolveError

if TYPE_CHECKING:
    from minerun.cli.output import Output
    from minerun.cli.request import Request


def report(
    config: Config,
    price: Annotated[
        float | None,
        typer.Option(
            parser=POSITIVE, help="Today's price.", show_default="the middle initial price"
        ),
    ] = None,
    sequence: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The sequence to show.", show_default="the best"),
    ] = None,
    out: Out = None,
    set_: Set = None,
    quiet: Quiet = False,
) -> None:
    """Write one self-contained page from the stored results."""

    with flags.output(quiet) as output:
        run(flags.request([config], out, set_), price, sequence, output)


def run(request: Request, price: float | None, sequence: str | None, output: Output) -> None:
    from minerun.analysis.split import split
    from minerun.batch import files, optima
    from minerun.batch.results import Results
    from minerun.cli import derived
    from minerun.reports.page import focus, render
    from minerun.reports.sheet import as_typed

    [(experiment, folder)] = request.load(output, needs_sequences=False)
    shown = focus.choose(Results.of(experiment, folder), price, sequence)
    arguments = [
        str(experiment.path),
        *(w for each in request.assignments for w in ("--set", each)),
    ]
    arguments += ["--out", str(request.out)] if request.out else []
    parts = None
    if shown.run and shown.solution:
        try:
            parts = split(shown.run.problem, shown.case.settings, shown.solution)
        except SolveError as error:
            output.warn(f"the split of the value is left out: {error}")
    with files.locked(folder):
        best = optima.of_trees(shown.results, (entry.run for entry in shown.entries), output)
        page = render.render(shown, parts, best, as_typed(arguments))
        derived.store(shown.results, "report", {}, {"report.html": page})
    if shown.solution is None:
        output.warn("nothing is solved for this config yet; the page says what to run")
    output.say(f"Wrote {folder / 'report.html'}")
