"""Which keys act. A key is reported only if it acts at no point of the sweep."""

from minerun.errors import Fault
from minerun.inputs.config.yamlfile import Document, Where


class Usage:
    def __init__(self) -> None:
        self._acting: set[tuple[str, Where | str, str]] = set()
        self._idle: dict[tuple[str, Where | str, str], Fault] = {}

    def record(
        self, document: Document, key: Where | str, why_idle: str | None, topic: str = ""
    ) -> None:
        """Each topic of a key is judged apart from the others."""
        entry = document.file, key, topic
        if why_idle is None:
            self._acting.add(entry)
        elif entry not in self._idle:
            self._idle[entry] = document.fault(key, why_idle)

    def warnings(self) -> list[Fault]:
        """For each key, the first reason found."""
        first: dict[tuple[str, Where | str], Fault] = {}
        for entry, fault in self._idle.items():
            if entry not in self._acting:
                first.setdefault(entry[:2], fault)
        return list(first.values())
