"""The arguments that several commands share, and the reading of numbers in flags."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer


def _parser(name: str, read: Callable[[Any], Callable[[Any], Any]]) -> Callable[[Any], Any]:
    """A flag's value read as a config's would be: typer's own floats accept `nan`."""

    def parse(raw: Any) -> Any:
        from minerun.inputs import fields

        try:
            return read(fields)(str(raw))
        except ValueError as error:
            raise typer.BadParameter(str(error)) from None

    parse.__name__ = name
    return parse


POSITIVE = _parser("number", lambda fields: fields.positive)
NOT_NEGATIVE = _parser("number", lambda fields: fields.not_negative)
SHARE = _parser("share", lambda fields: fields.fraction(1, zero=False))
RATE = _parser("rate", lambda fields: fields.fraction(0.999, " a year", signed=True))

Config = Annotated[Path, typer.Argument(metavar="CONFIG", help="An experiment's YAML file.")]
Configs = Annotated[
    list[Path], typer.Argument(metavar="CONFIG...", help="Experiments' YAML files.")
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The output folder.", show_default="results/<config's name>"),
]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a dotted key; may be repeated."),
]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Print nothing on success.")]
Jobs = Annotated[
    int | None,
    typer.Option(
        "--jobs", "-j", min=1, metavar="N", help="Processes to use.", show_default="cores that fit"
    ),
]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The workbook's sheet to read.")]
