"""How long work reports on itself, whoever is listening."""

from collections.abc import Iterable


class Progress:
    """Hears nothing. The command line prints what it is told; the Python interface warns."""

    def begin(self, what: str, total: int) -> None:
        """A task of `total` steps starts."""

    def advance(self) -> None:
        """One of its steps is done."""

    def warn(self, message: object) -> None:
        """Something that the user should know."""

    def warn_all(self, messages: Iterable[object]) -> None:
        for message in messages:
            self.warn(message)
