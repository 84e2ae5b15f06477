"""`minerun init`."""

from __future__ import annotations

from collections.abc import Mapping
from importlib.resources import files as package_files
from pathlib import Path
from shlex import quote
from typing import TYPE_CHECKING, Annotated

import typer

from minerun.cli import flags
from minerun.cli.flags import Quiet

if TYPE_CHECKING:
    from minerun.cli.output import Output

from minerun.errors import Fault, InputError

_TEMPLATES = ("experiment.yaml", "mine.yaml", "blocks.csv", "neighbours.csv")


def init(folder: Annotated[Path, typer.Argument(metavar="DIR")], quiet: Quiet = False) -> None:
    """Write a small commented project that solves as it stands."""

    run(folder, flags.output(quiet))


def write_new(folder: Path, contents: Mapping[str, str]) -> None:
    """Write files for the user to edit, or none if one would be overwritten."""
    from minerun.batch import files

    message = "exists already, and is left as it is; choose another folder, or remove it first"
    if taken := [folder / name for name in contents if (folder / name).exists()]:
        raise InputError(*(Fault(str(path), "", message) for path in taken))
    files.make_folder(folder)
    for name, text in contents.items():
        files.write(folder / name, text)


def run(folder: Path, output: Output) -> None:
    templates = package_files("minerun") / "templates"
    write_new(folder, {name: (templates / name).read_text("utf-8") for name in _TEMPLATES})
    output.say(f"Wrote {', '.join(_TEMPLATES)} in {folder}. Next:")
    output.say(f"  minerun solve {quote(str(folder / 'experiment.yaml'))}")
