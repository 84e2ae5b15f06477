"""The arguments that several commands share, and the reading of numbers in flags."""

from collections.abc import Callable
from enum import StrEnum
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from minerun.cli.output import Output
    from minerun.cli.request import Request


def request(configs: list[Path], out: Path | None, assignments: list[str] | None) -> "Request":
    from minerun.cli.request import Request

    return Request(configs, out, assignments or [])


def output(quiet: bool) -> "Output":
    from minerun.cli.output import Output

    return Output(quiet)


def _parser(name: str, read: Callable[[Any], Callable[[Any], Any]]) -> Callable[[Any], Any]:
    """A flag's value read as a config's would be: typer's own floats accept `nan`."""

    def parse(raw: Any) -> Any:
        from minerun.inputs.config import fields

        try:
            return read(fields)(str(raw))
        except ValueError as error:
            raise typer.BadParameter(str(error)) from None

    parse.__name__ = name
    return parse


POSITIVE = _parser("number", lambda fields: fields.positive)
RATE = _parser("rate", lambda fields: fields.growth)
PATHS = _parser("count", lambda fields: fields.path_count)
UNIT = _parser("unit", lambda _: import_module("minerun.inputs.tables.price_units").price_unit)
ENCODING = _parser("name", lambda _: import_module("minerun.inputs.tables.text").encoding_name)
MODEL = _parser(
    "model",
    lambda fields: fields.keyword(*import_module("minerun.analysis.fitting.calibration").MODELS),
)


class DecimalMark(StrEnum):
    point = "point"
    comma = "comma"


class DayOrder(StrEnum):
    day_first = "day-first"
    month_first = "month-first"


File = Annotated[Path, typer.Argument(metavar="FILE", help="A CSV, TSV or xlsx file.")]
Config = Annotated[
    Path, typer.Argument(metavar="CONFIG", help="A config, such as the experiment.yaml of init.")
]
Configs = Annotated[
    list[Path],
    typer.Argument(metavar="CONFIG...", help="Configs, such as the experiment.yaml of init."),
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The output folder.", show_default="results/<config's name>"),
]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a key, as in price.volatility=0.3; may be repeated.",
    ),
]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Print nothing on success.")]
Jobs = Annotated[
    int | None,
    typer.Option(
        "--jobs",
        "-j",
        min=1,
        metavar="N",
        help="Processes to use.",
        show_default="one for each core, if memory allows",
    ),
]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The workbook's sheet to read.")]
Decimal = Annotated[
    DecimalMark | None, typer.Option(help="The decimal mark, where the file leaves it in doubt.")
]
Encoding = Annotated[
    str | None,
    typer.Option(parser=ENCODING, metavar="NAME", help="A text file's code page, such as cp850."),
]
Columns = Annotated[
    str | None,
    typer.Option(metavar="A,B,...", help="The columns' names, for a file with no header."),
]
DateColumn = Annotated[
    str | None, typer.Option(metavar="NAME", help="The dates' column.", show_default="detected")
]
DateOrder = Annotated[DayOrder | None, typer.Option(help="How to read 01/02/2024.")]
Start = Annotated[str | None, typer.Option("--from", metavar="DATE", help="The first date to use.")]
End = Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last date to use.")]
MaturityMonths = Annotated[
    str | None,
    typer.Option(metavar="1,5,9,...", help="Each futures column's months to maturity, in order."),
]
