"""Writing files so that a kill at any moment leaves each one whole, and locking a folder."""

import errno
import os
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from minerun.diagnostics import Code, Collector, InputError
from minerun.errors import FolderBusyError

# How Windows, or a folder that it shares, refuses to touch a file that a program holds open.
HELD = (errno.EACCES, errno.EPERM, errno.EBUSY, errno.ETXTBSY)

_PARTIAL = ".partial-"
_PAUSES = (0.02, 0.1, 0.4)  # seconds; a virus scanner or a sync client soon lets go
_UNSUPPORTED = (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP)


def _partial(path: Path) -> Path:
    return path.with_name(f"{_PARTIAL}{os.urandom(6).hex()}.tmp")


def _rename(source: Path, target: Path) -> None:
    for pause in (*_PAUSES, None):
        try:
            source.replace(target)
            return
        except OSError as error:
            if pause is None or error.errno not in HELD:
                raise
            time.sleep(pause)


def _flush(path: Path) -> None:
    with path.open("r+b") as file:
        try:
            os.fsync(file.fileno())
        except OSError as error:
            if error.errno not in _UNSUPPORTED:
                raise


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file beside `path` that takes its place if all goes well."""
    partial = _partial(path)
    try:
        yield partial
        _flush(partial)
        _rename(partial, path)
    except BaseException as error:
        with suppress(OSError):
            partial.unlink()
        if isinstance(error, OSError):
            raise OSError(error.errno, error.strerror, str(path)) from error
        raise


@contextmanager
def renaming(targets: Mapping[Path, Path]) -> Iterator[None]:
    """Rename every file, or none if the system refuses one of them or the work inside."""
    done = []
    try:
        for source, target in targets.items():
            _rename(source, target)
            done.append(source)
        yield
    except OSError:
        for source in done:
            with suppress(OSError):
                _rename(targets[source], source)
        raise


@contextmanager
def removing(paths: Iterable[Path]) -> Iterator[None]:
    """Delete every file, or none if the system refuses one of them or the work inside."""
    hidden = {path: _partial(path) for path in paths if path.is_file()}
    with renaming(hidden):
        yield
    _discard(hidden.values())


def _discard(partials: Iterable[Path]) -> None:
    for partial in partials:
        with suppress(OSError):  # the next to lock the folder tries again
            partial.unlink()


def _encoded(content: str | bytes) -> bytes:
    return content.encode() if isinstance(content, str) else content


def write(path: Path, content: str | bytes) -> None:
    with replacing(path) as partial:
        partial.write_bytes(_encoded(content))


def write_together(folder: Path, contents: Mapping[str, str | bytes]) -> None:
    """Bring a set of files up to date, never leaving an old one beside a new one.

    If another program holds one that must change, they all stay as they were.
    """
    paths = {folder / name: _encoded(content) for name, content in contents.items()}
    changed = [
        path for path, new in paths.items() if not path.is_file() or path.read_bytes() != new
    ]
    if not changed:
        return
    first, *others = changed
    with removing(others):
        write(first, paths[first])
    for path in others:
        write(path, paths[path])


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        message = "a file is in the way of this folder; choose another"
        raise Code.BAD_FOLDER.error(folder, "", message) from None


@contextmanager
def locked(folder: Path, collector: Collector) -> Iterator[None]:
    """Be the folder's only writer. The system frees the lock when its holder dies.

    On a disk that gives no locks the work goes on, with a warning.
    """
    make_folder(folder)
    # The file is never deleted: a second process could otherwise lock a new file of that name.
    with (folder / ".lock").open("ab") as file:
        try:
            _lock(file.fileno())
        except (BlockingIOError, PermissionError):
            raise FolderBusyError(
                f"another minerun is writing to {folder}; let it finish, or use another --out"
            ) from None
        except OSError as error:
            message = f"cannot be locked ({error.strerror}); run one minerun at a time in it"
            collector.add(Code.FOLDER_NOT_LOCKED.at(folder, "", message))
        else:  # only now is it sure that nobody is still writing these
            partials = [*folder.glob(f"{_PARTIAL}*"), *folder.glob(f"*/{_PARTIAL}*")]
            _discard(p for p in partials if p.parent == folder or not (p.parent / ".lock").exists())
        yield


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def write_new(folder: Path, contents: Mapping[str, str | bytes]) -> None:
    """Files that are the user's to edit, and so are never overwritten: all of them, or none."""
    message = "exists already, and is left as it is; choose another folder, or remove it first"
    if taken := [folder / name for name in contents if (folder / name).exists()]:
        raise InputError(*(Code.BAD_FOLDER.at(path, "", message) for path in taken))
    make_folder(folder)
    for name, text in contents.items():
        write(folder / name, text)
