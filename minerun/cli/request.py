"""From a command's arguments to checked experiments and their output folders."""

from dataclasses import dataclass
from pathlib import Path

from minerun.batch.store import Store
from minerun.cli.output import Output
from minerun.errors import Fault, InputError
from minerun.inputs import loading
from minerun.inputs.config import sweep
from minerun.inputs.loading import CheckedConfig

Target = tuple[CheckedConfig, Path]


@dataclass(frozen=True)
class Request:
    configs: list[Path]
    out: Path | None
    assignments: list[str]

    def folder(self, config: Path) -> Path:
        if self.out is not None and len(self.configs) == 1:
            return self.out
        stem = config.stem if config.stem.strip(".") else config.name
        return (self.out or Path("results")) / stem

    def load(self, output: Output, needs_sequences: bool = True) -> list[Target]:
        """Every config, or an InputError with the problems of them all."""
        faults: list[Fault] = []
        changes = sweep.parse_assignments(self.assignments, faults)
        targets: dict[Path, Target] = {}
        claimed: dict[Path, Path] = {}
        for config in self.configs:
            folder = self.folder(config)
            if folder in claimed:
                message = (
                    f"would share {folder} with {claimed[folder]}; rename one, or run them apart"
                )
                faults.append(Fault(str(config), "", message))
            claimed[folder] = config
            try:
                targets[folder] = loading.load(config, changes, None, needs_sequences), folder
            except InputError as error:
                faults += error.faults
        if faults:
            raise InputError(*faults)
        output.warn_all(dict.fromkeys(w for each, _ in targets.values() for w in each.warnings))
        if self.out is None and not output.quiet:
            output.warn_all(filter(None, (_of_another(*target) for target in targets.values())))
        for note in dict.fromkeys(note for each, _ in targets.values() for note in each.notes):
            output.say(note)
        return list(targets.values())


def _of_another(experiment: CheckedConfig, folder: Path) -> Fault | None:
    """Two projects' configs may have one file name, and so one default folder."""
    other = Store(folder).last_config()
    try:
        if other is None or other.samefile(experiment.path):
            return None
    except (OSError, ValueError):  # it was moved, and may be this one
        return None
    message = f"shares {folder} with {other}, and the last to be solved replaces the other's tables"
    return Fault(str(experiment.path), "", f"{message}; give each its own --out")
