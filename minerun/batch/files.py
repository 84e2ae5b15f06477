"""Writing files so that a kill at any moment leaves each one whole, and locking a folder."""

import os
import secrets
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from minerun.errors import Fault, FolderBusyError, InputError

_PARTIAL = ".partial-"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file beside `path` that takes its place if all goes well."""
    partial = path.with_name(f"{_PARTIAL}{secrets.token_hex(6)}.tmp")
    try:
        yield partial
        with partial.open("r+b") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    except BaseException as error:
        with suppress(OSError):
            partial.unlink()
        if isinstance(error, OSError):
            raise OSError(error.errno, error.strerror, str(path)) from error
        raise


def write(path: Path, content: str | bytes) -> None:
    with replacing(path) as partial:
        partial.write_bytes(content.encode() if isinstance(content, str) else content)


def write_together(folder: Path, contents: Mapping[str, str]) -> None:
    """Bring a set of files up to date, never leaving an old one beside a new one."""
    paths = {folder / name: text.encode() for name, text in contents.items()}
    changed = [
        path for path, new in paths.items() if not path.is_file() or path.read_bytes() != new
    ]
    for path in changed[1:]:
        path.unlink(missing_ok=True)
    for path in changed:
        write(path, paths[path])


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        message = "a file is in the way of this folder; choose another"
        raise InputError(Fault(str(folder), "", message)) from None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Be the folder's only writer. The system frees the lock when its holder dies."""
    make_folder(folder)
    # The file is never deleted: a second process could otherwise lock a new file of that name.
    with (folder / ".lock").open("ab") as file:
        try:
            _lock(file.fileno())
        except (BlockingIOError, PermissionError):
            raise FolderBusyError(
                f"another minerun is writing to {folder}; let it finish, or use another --out"
            ) from None
        for leftover in [*folder.glob(f"{_PARTIAL}*"), *folder.glob(f"*/{_PARTIAL}*")]:
            if leftover.parent == folder or not (leftover.parent / ".lock").exists():
                leftover.unlink(missing_ok=True)
        yield


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
