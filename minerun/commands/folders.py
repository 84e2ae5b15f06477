"""What every command on a config begins with: the checked config, and its locked, logged folder."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from minerun.batch import files
from minerun.batch.results import StoredRuns
from minerun.batch.store import NoStore, Store
from minerun.commands.options.of_configs import OfConfig
from minerun.commands.output import Output
from minerun.diagnostics import Code, Diagnostic, InputError
from minerun.inputs import loading
from minerun.inputs.config import sweep
from minerun.inputs.loading import CheckedConfig
from minerun.model.prices import NamedProcess
from minerun.text import counted
from minerun.version import VERSION


class Target(NamedTuple):
    experiment: CheckedConfig
    store: Store


def load(
    options: OfConfig,
    output: Output,
    needs_sequences: bool = True,
    fixed: Mapping[str, object] = {},
) -> list[Target]:
    """Every config, or an InputError with the problems of them all. `fixed` outranks `--set`."""
    faults: list[Diagnostic] = []
    changes = [c for c in sweep.parse_assignments(options.overrides, faults) if c.key not in fixed]
    changes += sweep.from_python(fixed)
    configs = options.experiment if isinstance(options.experiment, tuple) else [options.experiment]
    targets: list[Target] = []
    for config in configs:
        try:
            if not isinstance(config, CheckedConfig):
                source = config if isinstance(config, Mapping) else Path(config)
                config = loading.load(source, changes, progress=output)
                output.add(*config.warnings, *config.notes)
            if needs_sequences:
                config.require_sequences()
            targets.append(Target(config, _store(config, options.out, len(configs) > 1, output)))
        except InputError as error:
            faults += error.faults
    owners: dict[Path, CheckedConfig] = {}
    for experiment, store in targets:
        if (owner := owners.setdefault(store.folder, experiment)) is not experiment:
            message = f"would share {store.folder} with {owner.path}; rename one, or run them apart"
            faults.append(Code.BAD_FOLDER.at(experiment.path, "", message))
    if faults:
        raise InputError(*faults)
    return targets


def has_custom_process(experiment: CheckedConfig) -> bool:
    return not isinstance(experiment.cases[0].template.process, NamedProcess)


def _store(experiment: CheckedConfig, out: str | Path | None, among: bool, output: Output) -> Store:
    """`among` other configs, each has a folder of its own under `out`."""
    path, root = experiment.path, output.default_folder if out is None else Path(out)
    if root is None:
        return NoStore(Path())
    if has_custom_process(experiment):
        message = "cannot store the runs of a CustomProcess, whose functions may change; remove it"
        raise Code.BAD_OPTION.error(path, "--out", message)
    if out is not None and not among:
        return Store(root)
    store = Store(root / (path.stem if path.stem.strip(".") else path.name))
    if out is None and (other := store.other_config(path)):
        message = f"shares {store.folder} with {other}, and each replaces the other's tables"
        output.add(Code.SHARED_FOLDER.at(path, "", f"{message}; give each its own --out"))
    return store


@contextmanager
def opened(target: Target, output: Output, others: Sequence[Target] = ()) -> Iterator[StoredRuns]:
    """The folder's runs, under its lock. Its log gets each diagnostic that is not of `others`."""
    experiment, store = target
    if isinstance(store, NoStore):
        yield StoredRuns(experiment, store)
        return
    foreign = {str(each.experiment.path) for each in others} - {str(experiment.path)}
    logged: set[Diagnostic] = set()

    def log() -> None:
        every = dict.fromkeys([*experiment.warnings, *output.diagnostics])
        fresh = [each for each in every if each not in logged and each.file not in foreign]
        store.log(*(f"{output.level(each)}: {each.with_code()}" for each in fresh))
        logged.update(fresh)

    with files.locked(store.folder, output):
        results = StoredRuns.of(experiment, store)
        runs, stored = counted(len(results.keys), "run"), sum(map(results.is_stored, results.keys))
        store.log(f"minerun {VERSION}, {experiment.path}: {runs}, {stored:,} already stored")
        log()  # now too, in case the process is killed
        try:
            yield results
        finally:
            log()
