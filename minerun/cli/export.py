"""`minerun export`."""

from __future__ import annotations

from dataclasses import replace
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from minerun.cli import flags
from minerun.cli.flags import Config, Out, Quiet, Set
from minerun.errors import RefusedError, blaming, counted

if TYPE_CHECKING:
    from minerun.cli.output import Output
    from minerun.cli.request import Request


class Format(StrEnum):
    lp = "lp"
    mps = "mps"
    gms = "gms"


_WRITERS = {"lp": "lp", "mps": "mps", "gms": "gams"}


def export(
    config: Config,
    format_: Annotated[Format, typer.Option("--format", help="The file format.")] = Format.lp,
    out: Out = None,
    set_: Set = None,
    quiet: Quiet = False,
) -> None:
    """Write each run's LP for another solver."""

    with flags.output(quiet) as output:
        run(flags.request([config], out, set_), format_.value, output)


def run(request: Request, suffix: str, output: Output) -> None:
    from minerun.batch import files
    from minerun.methods import dispatch
    from minerun.methods.settings import TreeSettings
    from minerun.methods.tree.export import STATE_COLUMNS, standalone
    from minerun.reports.sheet import Sheet, file_stems, to_csv

    [(experiment, folder)] = request.load(output)
    trees = []
    for each in experiment.runs:
        with blaming(experiment.path):
            if not isinstance(each.case.settings, TreeSettings):
                fix = "add --set method=lp, and a tree.time_step"
                raise RefusedError("method", f"continuous has no LP to export; {fix}")
            trees.append(replace(each.case.settings, method="lp"))
            dispatch.check(each.problem, trees[-1])
    stems = file_stems([each.label for each in experiment.runs])
    with files.locked(folder):
        output.begin("Exporting", len(stems))
        for each, settings, stem in zip(experiment.runs, trees, stems, strict=True):
            model, states = standalone(each.problem, settings)
            with files.replacing(folder / f"{stem}.{suffix}") as partial:
                _write(model, str(partial), suffix)
            files.write(folder / f"{stem}.states.csv", to_csv(Sheet(STATE_COLUMNS, states)))
            output.advance()
    output.say(
        f"Wrote {counted(len(stems), 'model')} to {folder}, starting with {stems[0]}.{suffix}"
    )


def _write(model: object, path: str, suffix: str) -> None:
    from pyomo.opt import WriterFactory

    # Names are only value(n) and a family's rows, so symbolic labels cannot collide.
    options: dict[str, object] = {"symbolic_solver_labels": True}
    if suffix == "mps":
        options["skip_objective_sense"] = True
    WriterFactory(_WRITERS[suffix])(model, path, lambda _: True, options)
