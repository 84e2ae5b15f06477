"""`minerun report`."""

import shlex

from minerun.analysis.split import split
from minerun.batch import files
from minerun.batch.results import Results
from minerun.cli import derived
from minerun.cli.output import Output
from minerun.cli.request import Request
from minerun.errors import SolveError
from minerun.reports.page import focus, render


def run(request: Request, price: float | None, sequence: str | None, output: Output) -> None:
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
        page = render.render(shown, parts, shlex.join(arguments))
        derived.store(shown.results, "report", {}, {"report.html": page})
    if shown.solution is None:
        output.warn("nothing is solved for this config yet; the page says what to run")
    output.say(f"Wrote {folder / 'report.html'}")
