"""`minerun solve`."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from itertools import islice
from typing import TYPE_CHECKING, Annotated

import typer

from minerun.cli import flags
from minerun.cli.flags import POSITIVE, Configs, Jobs, Out, Quiet, Set
from minerun.errors import SolveError
from minerun.text import counted

if TYPE_CHECKING:
    from minerun.batch import runner
    from minerun.batch.optima import Optima
    from minerun.batch.results import StoredRuns
    from minerun.cli.output import Output
    from minerun.cli.request import Request, Target
    from minerun.reports.decisions import Entry


def solve(
    configs: Configs,
    out: Out = None,
    set_: Set = None,
    jobs: Jobs = None,
    time_limit: Annotated[
        float | None,
        typer.Option(parser=POSITIVE, metavar="SECONDS", help="Fail a run that takes longer."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Solve on this Dask cluster.")
    ] = None,
    scheduler_timeout: Annotated[
        float,
        typer.Option(
            parser=POSITIVE, metavar="SECONDS", help="How long to wait for a scheduler or a worker."
        ),
    ] = 15,
    force: Annotated[bool, typer.Option("--force", help="Solve stored runs again.")] = False,
    quiet: Quiet = False,
) -> None:
    """Value the mine, and say what to do today.

    A run is one sequence at one point of the sweep. Runs that were solved before are reused.
    """
    from minerun.batch.runner import Execution

    execution = Execution(jobs, time_limit, scheduler, scheduler_timeout, force)
    with flags.output(quiet) as output:
        if jobs and scheduler:
            output.warn("--jobs is not used with --scheduler: the cluster's threads set the pace")
        run(flags.request(configs, out, set_), execution, output)


def run(request: Request, execution: runner.Execution, output: Output) -> None:
    from minerun.batch import runner

    targets = request.load(output)
    with ExitStack() as stack:
        every, solved = runner.update(targets, execution, output, publish, stack)
        compared = [(each, *_compared(each, output)) for each in every if not output.quiet]
    _warn(every, output)
    for results, shown, optima in compared:
        _show(results, shown, optima, output)
    total = sum(len(results.keys) for results in every)
    where = ", ".join(str(results.store.folder) for results in every)
    output.say(f"{counted(total, 'run')}: {solved:,} solved now. Results are in {where}")
    require_solved(every)


def up_to_date(
    targets: Sequence[Target], execution: runner.Execution, output: Output, stack: ExitStack
) -> list[StoredRuns]:
    """For the commands that build on solved runs."""
    from minerun.batch import runner

    every, _ = runner.update(targets, execution, output, publish, stack)
    _warn(every, output)
    require_solved(every)
    return every


def _warn(every: list[StoredRuns], output: Output) -> None:
    output.warn_all(
        f"{results.experiment.path}, {run.label}: {warning}"
        for results in every
        for run, solution in results.solutions()
        for warning in solution.warnings
    )


def require_solved(every: list[StoredRuns]) -> None:
    from minerun.cli.output import MOST_WARNINGS

    failed = [
        f"\n  {results.experiment.path}, {run.label}: {outcome.status}"
        for results in every
        for run, outcome in results.pairs()
        if outcome.solution is None
    ]
    if failed:
        shown = "".join(failed[:MOST_WARNINGS])
        raise SolveError(f"{counted(len(failed), 'run')} failed; the next start retries{shown}")


def publish(results: StoredRuns) -> None:
    from minerun.batch import files
    from minerun.cli import derived
    from minerun.reports import result_files

    derived.mark_stale_files(results)
    folder, contents = results.store.folder, result_files.result_files(results.pairs())
    with files.removing(folder / name for name in {result_files.CURVES} - contents.keys()):
        files.write_together(folder, contents)


def _compared(results: StoredRuns, output: Output) -> tuple[list[Entry], Optima]:
    """The values that the terminal has room for, and the optima of the trees among them."""
    from minerun.batch import optima
    from minerun.cli.output import MOST_ROWS
    from minerun.reports import decisions

    shown = [
        entry for row in islice(decisions.entries(results.pairs()), MOST_ROWS) for entry in row
    ]
    return shown, optima.of_trees(results, (entry.run for entry in shown), output)


def _show(results: StoredRuns, shown: list[Entry], optima: Optima, output: Output) -> None:
    from minerun.reports import decisions, echo, result_files

    pairs, folder = results.pairs(), results.store.folder
    title = f"{results.experiment.path}: {result_files.caption(pairs)}"
    if errors := [error for _, found in results.solutions() for error in found.errors or ()]:
        title += f"; largest error {max(errors):.2g}"
    output.table(title, result_files.for_reading(pairs, grouped=True), str(folder / "table.csv"))
    output.say("\n".join(echo.describe_prices(results.experiment.cases)) + "\n")
    places = result_files.places(pairs)
    if every := [entry for row in decisions.entries(pairs) for entry in row]:
        today = decisions.today(every, optima, places)
        output.table("What to do today", today, str(folder / "values.csv"))
    lines, apart = decisions.against_optimum(shown, optima, places)
    if apart:
        output.table("\n".join(lines), apart)
    elif lines:
        output.say("\n".join(lines) + "\n")
    _show_triggers(results, output)


def _show_triggers(results: StoredRuns, output: Output) -> None:
    from minerun.reports import advice, decisions

    stages = [
        ([run.label, run.problem.steps[0].block.name], rules)
        for run, found in results.solutions()
        if found.has_triggers
        for rules in advice.first_states(found).values()
    ]
    if stages:
        table = decisions.triggers(["run", "block"], stages)
        unbuilt = any(run.problem.investment for run, _ in results.solutions())
        title = "Trigger prices for " + ("today's decision" if unbuilt else "the first block")
        title += " (policy.csv has every block)"
        if any(found.curves for _, found in results.solutions()):
            title += "\nThese are spot prices at today's long price; curves.csv has the rest."
        title += f"\n{decisions.CLOSING}" * ("state" in table.columns)
        output.table(title, table, str(results.store.folder / "policy.csv"))
