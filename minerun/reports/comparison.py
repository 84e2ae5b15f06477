"""What is said of a tree beside the exact optimum, as warnings and as a table."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path

from minerun.analysis import optimum
from minerun.batch.optima import Optima
from minerun.diagnostics import Code, Diagnostic, across
from minerun.inputs.config.case import Run
from minerun.methods.settings import TreeSettings
from minerun.methods.solution import Solution
from minerun.methods.tree.states import waits_of
from minerun.model.problem import Problem
from minerun.model.stage import Stage
from minerun.reports.decisions import Entry, placed
from minerun.reports.sheet import Sheet, decimals_for, rounded
from minerun.text import listed, plain

_MOST_WAITS = _MOST_PRICES = 6


def diagnostics(
    path: Path, compared: Sequence[tuple[Run, Solution]], optima: Optima, trees: int
) -> Iterator[Diagnostic]:
    """`compared` are some of so many `trees`."""
    yield from across({run.label: _departure(path, run, s, optima) for run, s in compared})
    if compared:
        count = f"{len(compared):,} of {trees:,} trees were compared with the exact method."
        lines = [*_allowed(run for run, _ in compared), count]
        yield from (Code.TREE_COMPARED.at(path, "", line) for line in lines)


def _departure(path: Path, run: Run, solution: Solution, optima: Optima) -> Iterator[Diagnostic]:
    # A process that depends on time has no other method, so its user has nothing to act on.
    if isinstance(reason := optima[run.label], str) and not run.problem.process.time_dependent:
        message = f"the exact method could not check the tree: {reason}"
        yield Code.TREE_UNCHECKED.at(path, "method", message)
    entries = (Entry(run, solution, at) for at in range(len(solution.values)))
    if not (apart := [(each, best) for each in entries if (best := each.optimum(optima))]):
        return
    places = decimals_for(best.value for _, best in apart)
    figures = (
        f"{rounded(best.value, places, True)} and not {rounded(each.value, places, True)} "
        f"at {plain(each.price)} {run.case.unit}"
        for each, best in apart
    )
    message = (
        "the tree only approximates the best policy. The exact value, in million US$, is "
        f"{listed(figures, _MOST_PRICES, '; ')}. "
    )
    for each, best in apart:
        if optimum.acts_otherwise(solution, best.solution, each.at):
            message += f'At {plain(each.price)} the tree advises "{each.clauses()[0]}", and the '
            message += f"""exact method advises "{"; ".join(best.clauses())}". """
            break
    yield Code.TREE_NOT_OPTIMAL.at(path, "method", f"{message}To decide, use `method: continuous`")


def waits(problem: Problem, settings: TreeSettings) -> str:
    """Those that a tree allowed."""
    stages = [stage for stage in problem.stages() if not stage.is_committed]
    if all(waits_of(stage, settings) == (0,) for stage in stages):
        return "no waits"
    parts = []
    for steps, group in groupby(stages, lambda stage: waits_of(stage, settings)):
        *others, longest = (f"{each * settings.time_step:g}" for each in steps)
        if steps == (0,):
            allowed = "no wait"
        elif len(steps) > _MOST_WAITS:
            allowed = f"{len(steps)} waits from {others[0]} to {longest} years"
        else:
            allowed = f"a wait of {', '.join(others)}{' or ' if others else ''}{longest} years"
        parts.append(f"{allowed} {_where(list(group))}")
    return ", and ".join(parts)


def _where(stages: Sequence[Stage]) -> str:
    places = ["before building"] if stages[0].is_building else []
    if mined := [stage.number for stage in stages if not stage.is_building]:
        places.append(
            f"at stages {mined[0]} to {mined[-1]}" if mined[1:] else f"at stage {mined[0]}"
        )
    return " and ".join(places)


def _and_more(labels: Sequence[str]) -> str:
    return labels[0] + (f" and {len(labels) - 1} more" if len(labels) > 1 else "")


def _allowed(runs: Iterable[Run]) -> Iterator[str]:
    """The waits of each tree. Its stages, and so the words, may differ from run to run."""
    trees: dict[str, dict[str, list[str]]] = {}
    for run in runs:
        if isinstance(run.case.settings, TreeSettings):
            own = ", ".join(f"{k}={v}" for k, v in run.case.point.items() if k.startswith("tree"))
            words = waits(run.problem, run.case.settings)
            trees.setdefault(own, {}).setdefault(words, []).append(run.label)
    for own, kinds in trees.items():
        for words, labels in kinds.items():
            which = f" for {_and_more(labels)}" if len(kinds) > 1 else own and f" with {own}"
            yield f"The tree{which} allowed {words} (tree.wait_steps)."


def against_optimum(
    shown: Sequence[Entry], optima: Optima, places: int
) -> tuple[list[str], Sheet | None]:
    """Sentences on the trees among `shown`; the last introduces the table, if there is one."""
    runs = {entry.run.label: entry.run for entry in shown}
    lines, reasons = list(_allowed(runs.values())), dict[str, list[str]]()
    for label in runs:
        if isinstance(reason := optima.get(label), str):
            reasons.setdefault(reason, []).append(label)
    for reason, labels in reasons.items():
        which = _and_more(labels)
        lines.append(f"The exact method could not check the tree for {which}: {reason}.")
    apart = [(entry, best) for entry in shown if (best := entry.optimum(optima))]
    slack = f"{optimum.SLACK:.0%}"
    if not apart:
        if any(isinstance(each, Solution) for each in optima.values()):
            where = "the other rows shown" if reasons else "the rows shown"
            lines.append(f"In {where}, the exact method advises the same, and is within {slack}.")
        return lines, None
    lines.append(
        f"In these rows the exact method advises another action, or differs by over {slack}. "
        "To decide, use method: continuous."
    )
    cells = [
        [*(rounded(each.value, places, True) for each in (entry, best)), "; ".join(best.clauses())]
        for entry, best in apart
    ]
    columns = ["tree", "optimum", "the optimum today"]
    return lines, placed([entry for entry, _ in apart], columns, cells)
