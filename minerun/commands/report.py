"""`report`: one page on one run, from what the folder holds."""

from collections.abc import Mapping
from typing import Any

from minerun.analysis.overview import Overview, overview
from minerun.batch.optima import Optima
from minerun.batch.results import StoredRuns
from minerun.commands import derived, discounting, folders, solving
from minerun.commands.options.of_configs import Report
from minerun.commands.output import Output
from minerun.diagnostics import Code
from minerun.inputs.config.experiment_keys import CashflowKeys
from minerun.reports.page import focus, render
from minerun.reports.page.focus import Focus
from minerun.reports.sheet import as_typed


def run(options: Report, output: Output) -> None:
    [target] = folders.load(options, output, needs_sequences=False)
    shown = focus.choose(StoredRuns.of(*target), options.price, options.sequence)
    results, arguments = shown.results, [str(target.experiment.path)]
    arguments += [word for each in options.overrides for word in ("--set", each)]
    arguments += ["--out", str(options.out)] if options.out else []
    with folders.opened(target, output):
        solved = [*{each.run.label: (each.run, each.solution) for each in shown.entries}.values()]
        output.add(*results.diagnostics([pair for pair in shown.pairs if pair[1].solution]))
        optima = solving.compare(results, solved, output, shown=(run for run, _ in solved))
        computed = overview_of(shown, optima, discounting.flags(options))
        unsolved = "nothing is solved for this config yet; the page says what to run"
        missing = computed.left_out.values() if computed else [unsolved]
        output.add(*(Code.OUTPUT_INCOMPLETE.of("", each) for each in missing))
        page = render.render(shown, computed, optima, as_typed(arguments))
        derived.store(results, "report", {}, lambda: page)
    output.conclude(f"Wrote {target.store.folder / 'report.html'}")


def overview_of(shown: Focus, best: Optima, flags: Mapping[str, Any] = {}) -> Overview | None:
    """A flag of discounting that is not given is the one that `minerun cashflow` last had."""
    if not ((run := shown.run) and shown.solution):
        return None
    stored = shown.results.analysis("cashflow") or {}
    earlier = {
        name: stored[name] for name in CashflowKeys.model_fields if stored.get(name) is not None
    }
    solved, basis = (
        (run.problem, run.case.settings, shown.solution),
        discounting.of(run, {**earlier, **flags}),
    )
    return overview(*solved, shown.index, basis, run.case.plan, best.get(run.label))
