"""Bringing output folders up to date: solve what is not stored, and store each run as it ends."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

from minerun.batch import files, identity, local
from minerun.batch.outcome import OPTIMAL, Job, Outcome
from minerun.batch.results import StoredRuns
from minerun.inputs.config.case import Run
from minerun.inputs.loading import CheckedConfig
from minerun.progress import Progress
from minerun.text import counted


@dataclass(frozen=True)
class Execution:
    jobs: int | None = None
    time_limit: float | None = None
    scheduler: str | None = None
    scheduler_timeout: float = 15.0
    force: bool = False


def update(
    targets: Sequence[tuple[CheckedConfig, Path]],
    execution: Execution,
    progress: Progress,
    publish: Callable[[StoredRuns], None],
    stack: ExitStack,
) -> tuple[list[StoredRuns], int]:
    """The results and the number of runs solved. The folders stay locked until `stack` closes.

    `publish` writes a folder's tables. It is called before the first solve as well as after the
    last, so that a kill in between never leaves the values of an earlier config on show.
    """
    unlocked = {folder: stack.enter_context(files.locked(folder)) for _, folder in targets}
    every = [StoredRuns.of(experiment, folder) for experiment, folder in targets]
    wanted: dict[str, list[tuple[StoredRuns, Run]]] = {}
    for results in every:
        for key, run in dict(zip(results.keys, results.experiment.runs, strict=True)).items():
            if execution.force or not results.is_stored(key):
                wanted.setdefault(key, []).append((results, run))
    jobs = [Job(key, run.problem, run.case.settings) for key, ((_, run), *_) in wanted.items()]
    finished = _start(jobs, execution, progress, stack)
    for results in every:
        _announce(results, unlocked[results.store.folder], progress)
        publish(results)
    if not jobs:
        return every, 0
    progress.begin("Solving", len(jobs))
    try:
        with closing(finished):
            for job, outcome in finished:
                for results, run in wanted[job.key]:
                    _keep(results, run, job.key, outcome)
                progress.advance()
    except KeyboardInterrupt:
        for results in every:
            results.store.log("interrupted; the finished runs are kept")
            publish(results)
        raise
    for results in every:
        publish(results)
    return every, len(jobs)


def _start(
    jobs: list[Job], execution: Execution, progress: Progress, stack: ExitStack
) -> local.Finished:
    if execution.scheduler is None or not jobs:
        return local.solve(jobs, execution.jobs, execution.time_limit)
    from minerun.batch.cluster import Cluster

    cluster = Cluster(execution.scheduler, execution.scheduler_timeout, progress)
    return stack.enter_context(closing(cluster)).solve(jobs, execution.time_limit)


def _announce(results: StoredRuns, unlocked: list[str], progress: Progress) -> None:
    damaged = [f"{results.store.path(key)} is damaged; solving it again" for key in results.damaged]
    for message in damaged:
        progress.warn(message)
    stored = sum(map(results.is_stored, results.keys))
    summary = f"{counted(len(results.keys), 'run')}, {stored:,} already stored"
    results.store.announce(results.experiment.path, summary)
    results.store.log(
        *(f"warning: {each}" for each in (*results.experiment.warnings, *unlocked, *damaged)),
    )


def _keep(results: StoredRuns, run: Run, key: str, outcome: Outcome) -> None:
    # A forced run that fails does not replace the good result stored before it.
    if outcome.status == OPTIMAL or not results.is_stored(key):
        config = identity.resolved(run.problem, run.case.settings)
        results.store.save(key, run.label, config, outcome)
    results.outcomes[key] = outcome
    seconds = f" in {outcome.solution.seconds['total']:.3f} s" if outcome.solution else ""
    results.store.log(f"{run.label}: {outcome.status}{seconds} {outcome.detail}".rstrip())
    if outcome.solution and outcome.solution.warnings:
        results.store.log(*(f"warning: {run.label}: {each}" for each in outcome.solution.warnings))
