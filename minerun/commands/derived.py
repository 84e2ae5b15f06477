"""The files that commands derive from a config, and keeping stale ones from passing as current."""

from collections.abc import Callable
from pathlib import Path

from minerun.batch import files
from minerun.batch.results import StoredRuns
from minerun.batch.store import NoStore, Record
from minerun.reports.sheet import Sheet, to_csv

Content = Sheet | bytes | Callable[[], str | bytes]  # a function is called only for a folder

# By the name of their stored analysis.
FILES = {
    "simulation": ("simulation.csv", "starts.csv"),
    "replay": ("replay.csv",),
    "sequences": ("sequences.csv",),
    "cashflow": ("cashflow.csv", "indicators.csv", "bridge.csv", "cashflow.xlsx"),
    "compare": ("compare.csv", "compare.pdf", "compare.png"),
    "report": ("report.html",),
    "figure": ("figure.pdf", "figure.png"),
    "tree": ("tree.csv", "tree.pdf", "tree.png"),
}
_COMMON_NAMES = ("figure", "tree", "compare")  # a user's own files may have these


def aside(path: Path) -> Path:
    return path.with_name(f"stale-{path.name}")


def _made(content: Content) -> str | bytes:
    return (
        to_csv(content)
        if isinstance(content, Sheet)
        else content()
        if callable(content)
        else content
    )


def store(results: StoredRuns, analysis: str, record: Record, *contents: Content) -> None:
    """Replace an analysis and its files. A kill midway leaves files missing, never mismatched."""
    if isinstance(results.store, NoStore):
        return
    results.analysis(analysis)  # raises if a newer minerun wrote it
    paths = [results.store.folder / name for name in FILES[analysis]]
    made = list(map(_made, contents))
    with files.removing([*paths, *map(aside, paths)]):
        results.save_analysis(analysis, record)
    for path, content in zip(paths, made, strict=False):
        files.write(path, content)


def mark_stale_files(results: StoredRuns) -> None:
    """Rename what was derived from another config, and bring back what is current again."""
    stale, current = {}, {}
    for analysis, names in FILES.items():
        if analysis in _COMMON_NAMES and not results.store.has_analysis(analysis):
            continue
        for path in (results.store.folder / name for name in names):
            if path.is_file() and results.analysis(analysis) is None:
                stale[path] = aside(path)
            elif aside(path).is_file() and not path.exists() and results.analysis(analysis):
                current[aside(path)] = path
    with files.removing(stale.values()), files.renaming(stale | current):
        for path, renamed in stale.items():
            results.store.log(f"{path.name} is from another config; now {renamed.name}")


def amend(results: StoredRuns, name: str, content: Content) -> None:
    """Add or replace one file of an analysis that was stored under the same lock."""
    if not isinstance(results.store, NoStore):
        files.write(results.store.folder / name, _made(content))
