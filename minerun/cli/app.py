"""The commands and their flags."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from minerun.cli import analysis_commands, data_commands, flags
from minerun.cli.flags import POSITIVE, Config, Configs, Jobs, Out, Quiet, Set
from minerun.version import VERSION

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
)


class Format(StrEnum):
    lp = "lp"
    mps = "mps"
    gms = "gms"


class TreeMethod(StrEnum):
    lp = "lp"
    induction = "induction"


def _version(asked: bool) -> None:
    if asked:
        print(f"minerun {VERSION}")
        raise typer.Exit


@app.callback()
def minerun(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Value a mine under an uncertain metal price, and see when to mine, wait, expand or abandon.

    To start: minerun init demo, then minerun solve demo/experiment.yaml
    """


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR")], quiet: Quiet = False) -> None:
    """Write a small commented project that solves as it stands."""
    from minerun.cli import init

    init.run(folder, flags.output(quiet))


@app.command()
def check(configs: Configs, out: Out = None, set_: Set = None, quiet: Quiet = False) -> None:
    """Validate configs, and list what solve would run and why."""
    from minerun.cli import check

    check.run(flags.request(configs, out, set_), flags.output(quiet))


@app.command()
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
    """Solve every run that is not yet stored, and write the tables."""
    from minerun.batch.runner import Execution
    from minerun.cli import solve

    execution = Execution(jobs, time_limit, scheduler, scheduler_timeout, force)
    with flags.output(quiet) as output:
        if jobs and scheduler:
            output.warn("--jobs is not used with --scheduler: the cluster's threads set the pace")
        solve.run(flags.request(configs, out, set_), execution, output)


@app.command()
def export(
    config: Config,
    format_: Annotated[Format, typer.Option("--format", help="The file format.")] = Format.lp,
    out: Out = None,
    set_: Set = None,
    quiet: Quiet = False,
) -> None:
    """Write each run's LP for another solver."""
    from minerun.cli import export

    with flags.output(quiet) as output:
        export.run(flags.request([config], out, set_), format_.value, output)


@app.command()
def tables(
    configs: Annotated[Path, typer.Argument(metavar="DIR", help="The thesis's configs.")],
    method: Annotated[TreeMethod, typer.Option(help="How to solve the trees.")] = TreeMethod.lp,
    out: Annotated[Path, typer.Option(metavar="DIR")] = Path("results/thesis"),
    set_: Set = None,
    jobs: Jobs = None,
    figures: Annotated[bool, typer.Option(help="Draw the figures too.")] = True,
    quiet: Quiet = False,
) -> None:
    """Recompute the tables and figures of Guajardo (2007); `make tables` runs this."""
    from minerun.batch.runner import Execution
    from minerun.cli import tables

    with flags.output(quiet) as output:
        tables.run(configs, out, set_ or [], method.value, Execution(jobs), figures, output)


app.command()(analysis_commands.sequence)
app.command()(analysis_commands.simulate)
app.command()(analysis_commands.report)
app.command()(data_commands.import_blocks)
app.command()(data_commands.calibrate)
