"""A document checked against its schema, and each problem put in the user's words."""

import re
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from minerun.errors import Fault
from minerun.inputs.config.schema import (
    ANY_NAME,
    ExperimentKeys,
    InstanceKeys,
    Section,
    general,
    keys,
)
from minerun.inputs.config.usage import Usage
from minerun.inputs.config.yamlfile import Document, Where, undotted
from minerun.text import suggest

S = TypeVar("S", bound=Section)


class Findings:
    """The problems and warnings of one document."""

    def __init__(
        self, document: Document, faults: list[Fault], warnings: list[Fault], usage: Usage
    ) -> None:
        self.document, self.faults, self.warnings, self.usage = document, faults, warnings, usage
        self._dropped: set[Where] = set()
        self._said: set[tuple[Where | str, str]] = set()

    def validate(self, schema: type[S]) -> S:
        """Report each bad key and leave it out, so that the rest can still be checked."""
        remaining = self.document
        while True:
            try:
                return schema.model_validate(remaining.data)
            except ValidationError as error:
                for problem in error.errors():
                    where, message = _explain(schema, problem["loc"], problem, self.document)
                    self.faults.append(self.document.fault(problem["loc"], message))
                    self._dropped.add(where)
                    while not isinstance(remaining.get(problem["loc"][:-1]), dict):
                        problem["loc"] = problem["loc"][:-1]
                    self._dropped.add(problem["loc"])
                    remaining = remaining.without(problem["loc"])

    def intact(self, key: Where | str) -> bool:
        """False for a key that was left out, or misspelt, and has been reported."""
        where = undotted(key)
        return not any(where[: len(dropped)] == dropped for dropped in self._dropped)

    def problem(self, key: Where | str, message: str) -> None:
        self.faults.append(self.document.fault(key, message))

    def warn(self, key: Where | str, message: str) -> None:
        self.warnings.append(self.document.fault(key, message))

    def warn_once(self, key: Where | str, message: str) -> None:
        """For what each sequence would repeat, in slightly other figures."""
        if (said := (key, re.sub(r"[\d.,]", "", message))) not in self._said:
            self._said.add(said)
            self.warn(key, message)

    def doubt(self, instance: Document, key: Where | str, message: str) -> None:
        """A warning about a key of this experiment or of its instance, given once in a sweep."""
        document = instance if undotted(key)[0] in InstanceKeys.model_fields else self.document
        self.usage.record(document, key, message, "doubt")

    def need(self, key: Where | str, value: object, example: str) -> bool:
        if value is None and self.intact(key):
            self.problem(key, f"is missing; add it, as in `{undotted(key)[-1]}: {example}`")
        return value is not None


def _explain(
    schema: type[BaseModel], where: Where, problem: Any, document: Document
) -> tuple[Where, str]:
    """The key that was probably meant, and the message."""
    inside = [str(key[-1]) for key in keys(schema) if key[:-1] == general(where)]
    if problem["type"] == "value_error":
        return where, str(problem["ctx"]["error"])
    if problem["type"] != "extra_forbidden":
        named = inside in ([], [ANY_NAME])
        wanted = "`name: value` lines" if named else f"the keys {', '.join(inside)}"
        return where, f"found {str(problem['input'])[:40]}; this section takes {wanted}"
    written = str(where[-1])
    other, its_file = (
        (InstanceKeys, "instance") if schema is ExperimentKeys else (ExperimentKeys, "experiment")
    )
    if len(where) == 1 and written in other.model_fields:
        fix = f'put "{written}" in the {its_file}'
        if other is InstanceKeys and any(at[:1] == where for at, _ in document.changes):
            fix = f"it is in the instance, so write instance.{written}"
        return where, f"unknown key here; {fix}"
    for key in keys(schema) if ANY_NAME not in general(where) else ():
        if written in (key[-1], ".".join(map(str, key))):
            return key, f'unknown key here; put "{key[-1]}" {_under(key)}'
    beside = [str(key[-1]) for key in keys(schema) if key[:-1] == general(where)[:-1]]
    fix = suggest(written, beside)
    meant = fix.split('"')[1] if '"' in fix else written
    return (*where[:-1], meant), f"unknown key; {fix}"


def _under(key: Where) -> str:
    return f"under {'.'.join(map(str, key[:-1]))}, indented" if key[1:] else "at the top level"
