"""`minerun init`."""

from __future__ import annotations

from importlib.resources import files as package_files
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from minerun.cli import flags
from minerun.cli.flags import Quiet

if TYPE_CHECKING:
    from minerun.cli.output import Output

_TEMPLATES = ("experiment.yaml", "mine.yaml", "blocks.csv", "neighbours.csv")


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write it in.")],
    quiet: Quiet = False,
) -> None:
    """Write a small commented project that solves as it stands."""
    run(folder, flags.output(quiet))


def run(folder: Path, output: Output) -> None:
    from minerun.batch.new_files import write_new
    from minerun.reports.sheet import as_typed

    templates = package_files("minerun") / "templates"
    write_new(folder, {name: (templates / name).read_text("utf-8") for name in _TEMPLATES})
    output.say(f"Wrote {', '.join(_TEMPLATES)} in {folder}. Next:")
    output.say(f"  minerun solve {as_typed([str(folder / 'experiment.yaml')])}")
