"""Which keys act. A key is reported only if it acts at no point of the sweep."""

from minerun.diagnostics import Code, Diagnostic
from minerun.inputs.config.yamlfile import Document, Where

Entry = tuple[str, Where | str, Code]


class Usage:
    def __init__(self) -> None:
        self._acting: set[Entry] = set()
        self._unused: dict[Entry, Diagnostic] = {}

    def record(self, document: Document, key: Where | str, why: str | None, code: Code) -> None:
        """`why` is None where the key acts. Each code is judged apart from the others."""
        entry = document.file, key, code
        if why is None:
            self._acting.add(entry)
        elif entry not in self._unused:
            self._unused[entry] = document.at(key, why, code)

    def warnings(self) -> dict[tuple[str, Where | str], Diagnostic]:
        """For each file and key that goes unused, the first reason."""
        first: dict[tuple[str, Where | str], Diagnostic] = {}
        for entry, warning in self._unused.items():
            if entry not in self._acting:
                first.setdefault(entry[:2], warning)
        return first
