"""`minerun export`."""

from __future__ import annotations

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from minerun.cli import flags
from minerun.cli.flags import Config, Out, Quiet, Set
from minerun.errors import as_input_error
from minerun.text import counted

if TYPE_CHECKING:
    from minerun.cli.output import Output
    from minerun.cli.request import Request


class Format(StrEnum):
    lp = "lp"
    mps = "mps"
    gms = "gms"


def export(
    config: Config,
    format_: Annotated[Format, typer.Option("--format", help="The file format.")] = Format.lp,
    out: Out = None,
    set_: Set = None,
    quiet: Quiet = False,
) -> None:
    """Write each run's linear programme, for another solver."""
    with flags.output(quiet) as output:
        run(flags.request([config], out, set_), format_.value, output)


def run(request: Request, suffix: str, output: Output) -> None:
    from minerun.batch import files
    from minerun.methods import dispatch
    from minerun.methods.tree.lp_file import Export
    from minerun.reports.sheet import Sheet, file_stems, to_csv

    [(experiment, folder)] = request.load(output)
    with as_input_error(experiment.path):
        trees = [dispatch.as_lp(each.problem, each.case.settings) for each in experiment.runs]
    stems = file_stems([each.label for each in experiment.runs])
    with files.locked(folder):
        output.begin("Exporting", len(stems))
        for each, settings, stem in zip(experiment.runs, trees, stems, strict=True):
            model, states = Export(each.problem, settings), folder / f"{stem}.states.csv"
            with files.removing([states]), files.replacing(folder / f"{stem}.{suffix}") as partial:
                model.write(str(partial), suffix)
            files.write(states, to_csv(Sheet(model.columns, model.states())))
            output.advance()
    output.say(
        f"Wrote {counted(len(stems), 'model')} to {folder}, starting with {stems[0]}.{suffix}"
    )
