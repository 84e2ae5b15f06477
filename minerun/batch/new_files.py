"""Files that are the user's to edit, and so are never overwritten."""

from collections.abc import Mapping
from pathlib import Path

from minerun.batch import files
from minerun.diagnostics import Code, InputError


def write_new(folder: Path, contents: Mapping[str, str]) -> None:
    """Write them all, or none if one exists."""
    message = "exists already, and is left as it is; choose another folder, or remove it first"
    if taken := [folder / name for name in contents if (folder / name).exists()]:
        raise InputError(*(Code.BAD_FOLDER.at(path, "", message) for path in taken))
    files.make_folder(folder)
    for name, text in contents.items():
        files.write(folder / name, text)
