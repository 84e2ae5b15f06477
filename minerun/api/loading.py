"""`minerun.load`: from a config to a checked experiment."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path

from minerun.errors import Fault, InputError
from minerun.inputs import loading
from minerun.inputs.config import sweep
from minerun.model.custom import CustomProcess
from minerun.progress import Progress

Config = str | os.PathLike[str] | Mapping[str, object]


class Warner(Progress):
    """Python users get warnings through `warnings`, and no progress bar."""

    def warn(self, message: object) -> None:
        warnings.warn(str(message), stacklevel=3)


class Experiment:
    """A checked config with its mine. `load` makes one, and `solve` takes it."""

    def __init__(self, checked: loading.CheckedConfig) -> None:
        self._checked = checked

    def __len__(self) -> int:
        """The number of runs: sequences × points of the sweep."""
        return len(self._checked.runs)

    def __repr__(self) -> str:
        return f"<Experiment {self._checked.path}: {len(self)} runs>"


def load(
    config: Config,
    *,
    overrides: Mapping[str, object] | None = None,
    process: CustomProcess | None = None,
) -> Experiment:
    """Read and check a config. Raises InputError, which lists every problem.

    `config` is a YAML file, or a mapping of the same keys. Its `instance` may be a mapping too,
    and that one's tables DataFrames.

    `overrides` maps dotted keys to values, like `--set`. `process` replaces the price model;
    `price.unit` still applies.
    """
    if process is not None and not isinstance(process, CustomProcess):
        raise TypeError("process must be a minerun.CustomProcess(drift, volatility)")
    source = config if isinstance(config, Mapping) else Path(config)
    checked = loading.load(source, sweep.from_python(overrides or {}), process, False)
    for warning in checked.warnings:
        Warner().warn(warning)
    return Experiment(checked)


def opened(
    experiment: Experiment | Config, overrides: Mapping[str, object] | None = None
) -> loading.CheckedConfig:
    """What an `Experiment` holds. A config is loaded first, with `overrides`."""
    if not isinstance(experiment, Experiment):
        experiment = load(experiment, overrides=overrides)
    return experiment._checked


def with_runs(experiment: Experiment | Config) -> loading.CheckedConfig:
    """What is to be solved. Only `sequence` takes an instance that names no sequence."""
    checked = opened(experiment)
    if bare := [case for case in checked.cases if not case.sequences]:
        fix = "add one, as in `sequences: {A: [1, 2]}`, or call minerun.sequence"
        raise InputError(Fault(str(bare[0].instance), "sequences", f"is missing; {fix}"))
    return checked
