"""`minerun check`."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

from minerun.cli import flags
from minerun.cli.flags import Configs, Out, Quiet, Set
from minerun.text import counted

if TYPE_CHECKING:
    from minerun.cli.output import Output
    from minerun.cli.request import Request
    from minerun.inputs.config.case import Run


# Counting a tree means growing it, so later runs of a long sweep show a bound instead.
COUNTED_RUNS = 100


def check(configs: Configs, out: Out = None, set_: Set = None, quiet: Quiet = False) -> None:
    """Check configs, and show what was read from them.

    It also lists the runs that solve would make, and why. It solves and writes nothing.
    """

    run(flags.request(configs, out, set_), flags.output(quiet))


def run(request: Request, output: Output) -> None:
    from minerun.batch.results import StoredRuns
    from minerun.reports.echo import describe_mine, describe_prices, describe_project
    from minerun.reports.sheet import Sheet

    for experiment, folder in request.load(output, needs_sequences=False):
        results = StoredRuns.of(experiment, folder)
        states = list(results.states())
        if output.quiet:
            continue
        output.say(f"{experiment.path} is valid")
        for line in dict.fromkeys(map(describe_mine, experiment.cases)):
            output.say(f"Mine: {line}")
        terms = (line for case in experiment.cases for line in describe_project(case))
        for line in [*dict.fromkeys(terms), *describe_prices(experiment.cases)]:
            output.say(line)
        if not states:
            output.say("The instance names no sequence; `minerun sequence` finds one")
            continue
        rows = [
            [each.label, each.case.settings.method, _size(each, index < COUNTED_RUNS), *state]
            for index, (each, state) in enumerate(zip(experiment.runs, states, strict=True))
        ]
        output.table("", Sheet(["run", "method", "size", "state", "why"], rows))
        counts = Counter(state for state, _ in states)
        summary = ", ".join(f"{count:,} {state}" for state, count in counts.items())
        to_run = len(states) - counts["stored"]
        output.say(
            f"{counted(len(states), 'run')}: {summary}. `minerun solve` would run {to_run:,}"
        )


def _size(run: Run, count: bool) -> str:
    from minerun.methods.settings import TreeSettings
    from minerun.methods.tree import limits
    from minerun.methods.tree.states import Shape

    problem, settings = run.problem, run.case.settings
    prices = counted(len(problem.initial_prices), "price")
    if not isinstance(settings, TreeSettings):
        return f"{prices}, {counted(len(problem.steps), 'stage')}"
    if not count:
        return f"{prices}, at most {limits.check(problem, settings):,} transitions"
    copies = limits.copies_of_a_transition(problem)
    size = limits.measure(Shape.of(problem, settings), settings.method, copies)
    if copies == 1:
        return f"{prices}, {size.states:,} states, {size.transitions:,} transitions"
    most = copies * size.transitions
    return f"{prices}, at most {most:,} transitions with its levels of tax losses"
