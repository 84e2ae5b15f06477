"""`minerun tables`, which `make tables` runs."""

from __future__ import annotations

from contextlib import ExitStack
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from minerun.cli import flags
from minerun.cli.flags import Jobs, Quiet, Set
from minerun.errors import Fault, InputError

if TYPE_CHECKING:
    from minerun.batch.runner import Execution
    from minerun.cli.output import Output
    from minerun.cli.request import Target
    from minerun.inputs.loading import CheckedConfig
    from minerun.methods.tree import branching
    from minerun.model import Floats
    from minerun.reports.thesis import columns


class TreeMethod(StrEnum):
    lp = "lp"
    induction = "induction"


_FIGURE_STEPS = 4


def tables(
    configs: Annotated[Path, typer.Argument(metavar="DIR", help="The thesis's configs.")],
    method: Annotated[TreeMethod, typer.Option(help="How to solve the trees.")] = TreeMethod.lp,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The output folder.")] = Path(
        "results/thesis"
    ),
    set_: Set = None,
    jobs: Jobs = None,
    figures: Annotated[bool, typer.Option(help="Draw the figures too.")] = True,
    quiet: Quiet = False,
) -> None:
    """Recompute the tables and figures of Guajardo's thesis.

    `make tables` runs this on configs/thesis.
    """
    from minerun.batch.runner import Execution

    with flags.output(quiet) as output:
        run(configs, out, set_ or [], method.value, Execution(jobs), figures, output)


def run(
    configs: Path,
    out: Path,
    assignments: list[str],
    method: str,
    execution: Execution,
    with_figures: bool,
    output: Output,
) -> None:
    import numpy as np

    from minerun.batch import files
    from minerun.cli.request import Request
    from minerun.cli.solve import up_to_date
    from minerun.inputs.data import published as published_file
    from minerun.reports.sheet import to_csv
    from minerun.reports.thesis import columns, figures, layouts

    plan = _plan(configs, out, assignments, method, output)
    [(example, _)] = Request([configs / "table_4_1.yaml"], out, []).load(output)
    levels, merged, time_step = _first_stage(example)
    published = published_file.read(plan[0][0][0].cases[0].instance.with_name("published.csv"))
    for (experiment, _), names in plan:
        _check_cells(experiment, names, published["F"])
    with ExitStack() as stack:
        stack.enter_context(files.locked(out))
        every = up_to_date([target for target, _ in plan], execution, output, stack)
        solved: columns.Columns = {}
        for results, (_, names) in zip(every, plan, strict=True):
            solved |= columns.of_results(results, names)
        shown = columns.derive(solved, published)
        contents: dict[str, str | bytes] = {**layouts.files(shown, np.sort(levels[-1]), merged)}
        contents["comparison.csv"] = to_csv(columns.comparison(shown, published))
        if with_figures:
            files.make_folder(out / "figures")
            drawn = figures.files(shown, levels[: _FIGURE_STEPS + 1], time_step)
            contents |= {f"figures/{name}": content for name, content in drawn}
        files.write_together(out, contents)
    output.table("Deviation from the published cells", columns.summary(shown, published))
    output.say(f"The tables are in {out}; comparison.csv has every cell")


def _plan(
    configs: Path, out: Path, assignments: list[str], method: str, output: Output
) -> list[tuple[Target, list[str]]]:
    """Each config to solve, with the columns that it makes."""
    from minerun.cli.request import Request
    from minerun.reports.thesis import columns

    def load(name: str, folder: str, by: str, *fixed: str) -> Target:
        # Both kinds of method run, so each section's --set goes to the one that reads it.
        other = "tree" if by == "continuous" else "continuous"
        own = [each for each in assignments if not each.strip().startswith(other)]
        changes = [*own, f"method={by}", *fixed]
        return Request([configs / f"{name}.yaml"], out / "solved" / folder, changes).load(output)[0]

    plan = [(load(n, n, method), made) for n, made in columns.TREE_CONFIGS.items()]
    plan += [(load(n, n, "continuous"), made) for n, made in columns.RECOMPUTED.items()]
    for name, column in columns.MODELS.items():
        optimum = load(name, f"{name}_optimum", "continuous", "sweep=null")
        plan.append((optimum, [f"{column}_optimum"]))
    return plan


def _check_cells(experiment: CheckedConfig, names: list[str], published: columns.Cells) -> None:
    cells = {
        (run.sequence, price) for run in experiment.runs for price in run.problem.initial_prices
    }
    if len(experiment.cases) != len(names) or cells != set(published):
        message = (
            f"must make the columns {', '.join(names)}, at the published sequences and prices; "
            "use `minerun solve` for other runs"
        )
        raise InputError(Fault(str(experiment.path), "", message))


def _first_stage(example: CheckedConfig) -> tuple[list[Floats], branching.Branches, float]:
    """The prices after each step of the example's first stage, and its merged leaves."""
    import numpy as np

    from minerun.methods.settings import TreeSettings
    from minerun.methods.tree import branching
    from minerun.methods.tree.states import Shape

    run = example.runs[0]
    if not isinstance(run.case.settings, TreeSettings):
        raise InputError(Fault(str(example.path), "method", "must be lp or induction"))
    shape = Shape.of(run.problem, run.case.settings)
    steps = shape.steps((0, False), shape.wait_steps[0][-1])
    walk = shape.process, np.array(shape.initial_prices[:1]), steps, shape.time_step
    [merged] = branching.branch(*walk, shape.merge_tolerance, 0.0)
    return [level[0] for level in branching.levels(*walk, 0.0)], merged, shape.time_step
