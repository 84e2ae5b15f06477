"""A config file, read whole: every run of its sweep is checked before anything is solved."""

import json
import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from minerun.diagnostics import Code, Collector, Diagnostic, InputError, across
from minerun.inputs.checks import ineffective_keys, layout, links, modelling, spelling
from minerun.inputs.checks.review import review
from minerun.inputs.config import case, instance, mapping, scenarios, sweep, yamlfile
from minerun.inputs.config.case import Case, Point, Run
from minerun.inputs.config.experiment_keys import ExperimentKeys
from minerun.inputs.config.findings import Findings, Ledger
from minerun.inputs.config.sweep import Change
from minerun.inputs.tables import numbers
from minerun.model.prices import Process
from minerun.text import plain

_MOST_FAULTS = 200
_MOST_REFUSING = 5  # seconds; a tree may have to be grown before it is refused


@dataclass(frozen=True)
class CheckedConfig:
    path: Path
    own_point: Point  # what the config says of the swept keys outside its sweep
    cases: tuple[Case, ...]
    runs: tuple[Run, ...]
    warnings: tuple[Diagnostic, ...]
    notes: tuple[Diagnostic, ...] = ()

    @property
    def keys(self) -> ExperimentKeys:
        """For the keys that hold at every point."""
        return self.cases[0].keys

    @property
    def name(self) -> str:
        """The project's. A config that is called `experiment` is told from others by its folder."""
        is_plain = self.path.stem == "experiment"
        return self.keys.name or (is_plain and self.path.resolve().parent.name) or self.path.stem

    def require_sequences(self) -> None:
        """Only the search for an order takes an instance that names none."""
        if bare := next((case for case in self.cases if not case.sequences), None):
            fix = "add one, as in `sequences: {A: [1, 2]}`, or run `minerun sequence`"
            raise Code.MISSING_KEY.error(bare.instance.file, "sequences", f"is missing; {fix}")


def load(
    config: Path | Mapping[str, object],
    changes: Sequence[Change] = (),
    process: Process | None = None,
    progress: Collector | None = None,
) -> CheckedConfig:
    """`process` replaces the config's price model."""
    path = Path(mapping.NAME) if isinstance(config, Mapping) else config
    loader = _Loader(path, list(changes), process)
    try:
        document = mapping.document(config) if isinstance(config, Mapping) else loader.yaml(path)
        own_point = loader.load(document, progress or Collector())
    except InputError as error:
        loader.faults += error.faults
    reviewed = across(loader.by_point)
    if faults := [*loader.faults, *(each for each in reviewed if each.level == "error")]:
        raise InputError(*sorted(faults, key=_line), *loader.misread)
    unused = loader.unused()
    warnings = dict.fromkeys([*loader.misread, *loader.warnings, *reviewed, *unused.values()])
    kept = ", ".join(key for key in loader.for_other_methods if (str(path), key) not in unused)
    message = f"method {loader.cases[0].settings.method} does not read {kept}"
    notes = (Code.KEPT_FOR_OTHER_METHOD.at(path, "", message),) if kept else ()
    return CheckedConfig(path, own_point, (*loader.cases,), (*loader.runs,), (*warnings,), notes)


def _line(fault: Diagnostic) -> int:
    word, _, number = fault.place.split(",")[0].partition(" ")
    return int(number) if word in ("line", "row") and number.isdigit() else 0


class _Loader(Ledger):
    def __init__(self, path: Path, fixed: list[Change], process: Process | None) -> None:
        super().__init__()
        self.path, self.fixed, self.process = path, fixed, process
        self.misread: list[Diagnostic] = []  # warnings that may also explain a problem
        self.cases: list[Case] = []
        self.runs: list[Run] = []
        self.for_other_methods: list[str] = []
        self.by_point: dict[str, list[Diagnostic]] = {}
        self.reader = instance.Reader(self)
        self.documents: dict[Path | int, yamlfile.Document | None] = {}
        self.instances: dict[str, instance.Instance] = {}
        self.points: set[str] = set()
        self.refusing = 0.0

    def yaml(self, path: Path) -> yamlfile.Document:
        document = yamlfile.load(path, self.faults)
        self.misread += yamlfile.code_page_warnings(document, path)
        return document

    def load(self, document: yamlfile.Document, progress: Collector) -> Point:
        document = sweep.apply(document, self.fixed)
        if document.data.keys() & {"blocks", "plan"} and "instance" not in document.data:
            fix = f"give an experiment that says `instance: {self.path.name}`"
            fix = fix if document.places else 'put it under "instance" in an experiment'
            raise Code.BAD_FILE.error(self.path, "", f"is an instance; {fix}")
        swept = sweep.axes(document, self.fixed, self.faults)
        named = scenarios.read(Findings(document, self), self.fixed, swept)
        if (count := math.prod(map(len, swept.values())) * (len(named) or 1)) > sweep.MAX_RUNS:
            raise sweep.too_many(document, count)
        if count > 100:
            progress.begin("Checking the sweep", count)
        every: list[tuple[Point, list[Change]]]
        every = [({scenarios.AXIS: name}, changes) for name, changes in named.items()] or [({}, [])]
        for index, (scenario, point) in enumerate(product(every, product(*swept.values()))):
            if self.refusing > _MOST_REFUSING:
                message = f"only its first {index:,} points were checked, so more may be refused"
                raise InputError(document.at("sweep", message, Code.METHOD_REFUSES))
            self.add(document, *scenario, list(point))
            progress.advance()
            if self.cases and (runs := count * len(self.cases[0].sequences)) > sweep.MAX_RUNS:
                raise sweep.too_many(document, runs)
            self.faults[:] = dict.fromkeys(self.faults)
            if len(self.faults) > _MOST_FAULTS or (self.faults and index > 5000):
                break
        self.warnings += modelling.of_rates(document, (each.template for each in self.cases))
        self.warnings += modelling.of_time_steps(document, self.cases)
        self.faults += layout.review(document, self.runs) if self.runs else ()
        self.warnings += links.review(self.files)
        return {key: _shown(_typed(self.written(document, key))) for key in swept}

    def written(self, document: yamlfile.Document, key: str) -> Any:
        where = sweep.located(document, sweep.parts(key))
        if where[0] != "instance" or len(where) == 1:
            return document.get(where)
        return next((each.get(where[1:]) for each in self.documents.values() if each), None)

    def add(
        self, document: yamlfile.Document, scenario: Point, own: list[Change], swept: list[Change]
    ) -> None:
        """One point: a scenario with its `own` changes, at a value of each swept key."""
        findings = Findings(sweep.apply(document, [*own, *swept]), self)
        config = findings.validate(ExperimentKeys)
        read = self.instance(findings, config, [*self.fixed, *own, *swept])
        point = scenario | {change.key: _shown(_swept(config, change)) for change in swept}
        label = ", ".join(f"{key}={value}" for key, value in point.items())
        if repr(point) in self.points and not self.faults:
            findings.problem("sweep", f"{label} comes up twice; list each value once")
        self.points.add(repr(point))
        self.warnings += spelling.of_numbers(findings.document)
        built = case.build(findings, config, read, point, self.process)
        if built is None:
            return
        if not self.cases:
            self.for_other_methods = ineffective_keys.keys_for_other_methods(findings, config)
        self.cases.append(built)
        started = time.perf_counter()
        runs, self.by_point[label] = review(findings, built)
        self.runs += runs
        if len(runs) < len(built.sequences):
            self.refusing += time.perf_counter() - started

    def instance(
        self, findings: Findings, config: ExperimentKeys, changes: list[Change]
    ) -> instance.Instance | None:
        if not findings.need("instance"):
            return None
        own = [change for change in changes if change.in_instance]
        source = self.instance_source(findings, config.instance)
        if (identity := repr((source, own, config.price.unit))) in self.instances:
            return self.instances[identity]
        if (document := self.documents[source]) is None:
            return None
        own = [
            replace(c, place=f"{c.place} of {self.path.name}") if c.place.startswith("line") else c
            for c in own
        ]
        changed = sweep.apply(document, own, in_instance=True)
        self.instances[identity] = self.reader.read(changed, config.price.unit)
        self.warnings += spelling.of_numbers(self.instances[identity].document)
        return self.instances[identity]

    def instance_source(self, findings: Findings, given: Any) -> Path | int:
        """The instance's key in `documents`. It is read when first met."""
        if isinstance(given, dict):
            if id(given) not in self.documents:
                self.documents[id(given)] = findings.document.section("instance")
            return id(given)
        path = instance.beside(str(self.path), given)
        if path not in self.documents:
            self.files[path] = self.path
            self.documents[path] = None
            try:
                if path.is_file():
                    self.documents[path] = self.yaml(path)
                elif isinstance(given, mapping.Frame):
                    findings.problem("instance", 'is a table; give {"blocks": table, ...}')
                else:
                    findings.problem("instance", instance.no_file(path, given), Code.BAD_FILE)
            except InputError as error:
                self.faults += error.faults
        return path


def _swept(config: ExperimentKeys, change: Change) -> Any:
    value: Any = config
    for part in change.where:
        value = getattr(value, str(part), None)
    return value if isinstance(value, str) else _typed(change.value)


def _shown(value: Any) -> Any:
    """A swept value as the result files show it."""
    return value if type(value) in (str, int, float) else json.dumps(value, ensure_ascii=False)


def _typed(raw: Any) -> Any:
    if isinstance(raw, dict):
        return {key: _typed(value) for key, value in raw.items()}
    if isinstance(raw, list):
        return [_typed(value) for value in raw]
    try:
        return raw if raw is None else plain(numbers.typed(raw)[0])
    except ValueError:
        return raw.lower() if raw.lower() in ("true", "false") else str(raw)
