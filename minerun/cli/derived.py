"""The files that commands derive from a config, and keeping stale ones from passing as current."""

from collections.abc import Mapping
from pathlib import Path

from minerun.batch import files
from minerun.batch.results import StoredRuns
from minerun.batch.store import Record

# By the name of their stored analysis.
FILES = {
    "simulation": ("simulation.csv", "starts.csv"),
    "replay": ("replay.csv",),
    "sequences": ("sequences.csv",),
    "cashflow": ("cashflow.csv", "indicators.csv", "bridge.csv", "cashflow.xlsx"),
    "report": ("report.html",),
}


def _aside(path: Path) -> Path:
    return path.with_name(f"stale-{path.name}")


def store(
    results: StoredRuns, analysis: str, record: Record, contents: Mapping[str, str | bytes]
) -> None:
    """Replace an analysis and its files. A kill midway leaves files missing, never mismatched."""
    results.analysis(analysis)  # raises if a newer minerun wrote it
    paths = [results.store.folder / name for name in FILES[analysis]]
    with files.removing([*paths, *map(_aside, paths)]):
        results.save_analysis(analysis, record)
    for path in paths:
        files.write(path, contents[path.name])


def mark_stale_files(results: StoredRuns) -> None:
    """Rename what was derived from another config, and bring back what is current again."""
    stale, current = {}, {}
    for analysis, names in FILES.items():
        for path in (results.store.folder / name for name in names):
            if path.is_file() and results.analysis(analysis) is None:
                stale[path] = _aside(path)
            elif _aside(path).is_file() and not path.exists() and results.analysis(analysis):
                current[_aside(path)] = path
    with files.removing(stale.values()), files.renaming(stale | current):
        for path, aside in stale.items():
            results.store.log(f"{path.name} is from another config; now {aside.name}")
