"""The files that commands derive from a config, and keeping stale ones from passing as current."""

from collections.abc import Callable
from pathlib import Path

from minerun.batch import files
from minerun.batch.results import StoredRuns
from minerun.batch.store import NoStore, Record
from minerun.reports.sheet import Sheet, to_csv

Content = Sheet | Callable[[], str | bytes]  # made only if there is a folder for it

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


def store(results: StoredRuns, analysis: str, record: Record, *contents: Content) -> None:
    """Replace an analysis and its files. A kill midway leaves files missing, never mismatched."""
    if isinstance(results.store, NoStore):
        return
    results.analysis(analysis)  # raises if a newer minerun wrote it
    paths = [results.store.folder / name for name in FILES[analysis]]
    made = [to_csv(each) if isinstance(each, Sheet) else each() for each in contents]
    with files.removing([*paths, *map(_aside, paths)]):
        results.save_analysis(analysis, record)
    for path, content in zip(paths, made, strict=True):
        files.write(path, content)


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


def amend(results: StoredRuns, name: str, sheet: Sheet) -> None:
    """Replace one file of an analysis that was stored under the same lock."""
    if not isinstance(results.store, NoStore):
        files.write(results.store.folder / name, to_csv(sheet))
