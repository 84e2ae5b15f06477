"""The ways in which minerun says no."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from minerun.text import counted

SHOWN_PER_FILE = 40


@dataclass(frozen=True)
class Fault:
    """One thing wrong with, or worth a warning about, a user's input."""

    file: str
    place: str
    message: str

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.place, self.message) if part)


class InputError(ValueError):
    """Bad input. The text lists every problem found, by file, with its place and its fix."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = tuple(dict.fromkeys(faults))

    def __str__(self) -> str:
        lines = []
        for file in dict.fromkeys(fault.file for fault in self.faults):
            found = [fault for fault in self.faults if fault.file == file]
            lines.append(f"{file}: {counted(len(found), 'problem')}")
            lines += [f"  {Fault('', f.place, f.message)}" for f in found[:SHOWN_PER_FILE]]
            if len(found) > SHOWN_PER_FILE:
                lines.append(f"  and {len(found) - SHOWN_PER_FILE:,} more")
        return "\n".join(lines)


class RefusedError(ValueError):
    """A method will not take a problem. `key` is the config key to change."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(key, message)
        self.key = key
        self.message = message

    def __str__(self) -> str:
        return f"{self.key}: {self.message}"


@contextmanager
def as_input_error(file: object) -> Iterator[None]:
    """Report a refusal as bad input in `file`."""
    try:
        yield
    except RefusedError as error:
        raise InputError(Fault(str(file), error.key, error.message)) from None


class SolveError(RuntimeError):
    """A method took a problem and could not produce a value to trust."""


class FolderBusyError(RuntimeError):
    """Another process is writing to the output folder."""
