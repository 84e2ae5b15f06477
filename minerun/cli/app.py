"""The list of commands. Each has a module of its own, with its flags."""

from typing import Annotated

import typer

from minerun.cli import (
    calibrate,
    cashflow,
    check,
    export,
    import_blocks,
    init,
    report,
    sequence,
    simulate,
    solve,
    tables,
)
from minerun.cli.repeats import WarningGroup
from minerun.version import VERSION

app = typer.Typer(
    cls=WarningGroup,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
)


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


app.command()(init.init)
app.command()(check.check)
app.command()(solve.solve)
app.command()(cashflow.cashflow)
app.command()(export.export)
app.command()(tables.tables)
app.command()(sequence.sequence)
app.command()(simulate.simulate)
app.command()(report.report)
app.command()(import_blocks.import_blocks)
app.command()(calibrate.calibrate)
