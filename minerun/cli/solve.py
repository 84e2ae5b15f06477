"""`minerun solve`."""

from collections.abc import Sequence
from contextlib import ExitStack

from minerun.batch import files, runner
from minerun.batch.results import Results
from minerun.cli import derived
from minerun.cli.output import MOST_WARNINGS, Output
from minerun.cli.request import Request, Target
from minerun.errors import SolveError, counted
from minerun.reports import result_files
from minerun.reports.sheet import Sheet


def run(request: Request, execution: runner.Execution, output: Output) -> None:
    targets = request.load(output)
    with ExitStack() as stack:
        every, solved = runner.update(targets, execution, output, publish, stack)
    _warn(every, output)
    for results in every if not output.quiet else ():
        _show(results, output)
    total = sum(len(results.keys) for results in every)
    where = ", ".join(str(results.store.folder) for results in every)
    output.say(f"{counted(total, 'run')}: {solved:,} solved now. Results are in {where}")
    require_solved(every)


def up_to_date(
    targets: Sequence[Target], execution: runner.Execution, output: Output, stack: ExitStack
) -> list[Results]:
    """For the commands that build on solved runs."""
    every, _ = runner.update(targets, execution, output, publish, stack)
    _warn(every, output)
    require_solved(every)
    return every


def _warn(every: list[Results], output: Output) -> None:
    output.warn_all(
        f"{results.experiment.path}, {run.label}: {warning}"
        for results in every
        for run, solution in results.solutions()
        for warning in solution.warnings
    )


def require_solved(every: list[Results]) -> None:
    failed = [
        f"\n  {results.experiment.path}, {run.label}: {outcome.status}"
        for results in every
        for run, outcome in results.pairs()
        if outcome.solution is None
    ]
    if failed:
        shown = "".join(failed[:MOST_WARNINGS])
        raise SolveError(f"{counted(len(failed), 'run')} failed; the next start retries{shown}")


def publish(results: Results) -> None:
    derived.sort_out(results)
    files.write_together(results.store.folder, result_files.result_files(results.pairs()))


def _show(results: Results, output: Output) -> None:
    pairs, folder = results.pairs(), results.store.folder
    title = f"{results.experiment.path}: {result_files.caption(pairs)}"
    if errors := [error for _, found in results.solutions() for error in found.errors or ()]:
        title += f"; largest error {max(errors):.2g}"
    output.table(title, result_files.for_reading(pairs, grouped=True), str(folder / "table.csv"))
    today = result_files.by_sequence(
        pairs, lambda found, index: result_files.in_words(found.today[index])
    )
    output.table("What to do today", today, str(folder / "values.csv"))
    rows = [
        [
            run.label,
            run.problem.blocks[0].name,
            *result_files.triggers_for_reading(found.first_rules),
        ]
        for run, found in results.solutions()
        if found.has_triggers
    ]
    if rows:
        columns = ["run", "block", *result_files.TRIGGER_HEADINGS]
        title = "Trigger prices for the first block (policy.csv has every block)"
        output.table(title, Sheet(columns, rows), str(folder / "policy.csv"))
