"""`minerun init`."""

from collections.abc import Mapping
from importlib.resources import files as package_files
from pathlib import Path
from shlex import quote

from minerun.batch import files
from minerun.cli.output import Output
from minerun.errors import Fault, InputError

_TEMPLATES = ("experiment.yaml", "mine.yaml", "blocks.csv", "neighbours.csv")


def write_new(folder: Path, contents: Mapping[str, str]) -> None:
    """Write files for the user to edit, or none if one would be overwritten."""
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
