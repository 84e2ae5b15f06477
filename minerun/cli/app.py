"""The command line, made from the commands' options. Every value reaches them as it was typed."""

from importlib import import_module
from pathlib import Path
from typing import Any

import click

from minerun.commands.catalogue import COMMANDS
from minerun.commands.options import Option, Options, Reporting
from minerun.diagnostics import Code, Diagnostic
from minerun.errors import Stopped
from minerun.text import counted, field_docs
from minerun.version import VERSION

_HELP = """\
Value a mine under an uncertain metal price, and see when to mine, wait, expand or abandon.

To start: minerun init demo, then minerun solve demo/experiment.yaml
"""


def _parameter(name: str, option: Option) -> click.Parameter:
    if not option.flags[0].startswith("-"):
        count, needed = -1 if option.takes == "many" else 1, "[" not in option.metavar
        return click.Argument([name], metavar=option.metavar, nargs=count, required=needed)
    kind: dict[str, Any] = {"metavar": option.metavar} if option.metavar else {"is_flag": True}
    return click.Option([*option.flags, name], multiple=True, default=(), **kind)


def described(kind: type[Options]) -> dict[str, str]:
    """The help of each option, with its default. A command's own come before those it shares."""
    docs, declared = field_docs(kind), kind.declared()
    names = dict.fromkeys(name for base in kind.__mro__ for name in vars(base) if name in declared)
    shown = {name: each.default for name, each in declared.items() if each.metavar and each.default}
    shown = {n: each.as_posix() if isinstance(each, Path) else each for n, each in shown.items()}
    return {n: f"{docs[n]} The default is {shown[n]}." if n in shown else docs[n] for n in names}


class _Command(click.Command):
    def __init__(self, name: str, kind: type[Options]) -> None:
        self.kind, self.declared = kind, kind.declared() | Reporting.declared()
        parameters = [_parameter(*each) for each in self.declared.items()]
        super().__init__(name, params=parameters, help=kind.__doc__)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Only now are the docstrings read."""
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for name, text in (described(self.kind) | described(Reporting)).items():
            flags, metavar = ", ".join(self.declared[name].flags), self.declared[name].metavar
            row = f"{flags} {metavar}".strip() if flags.startswith("-") else flags
            sections["Options" if flags.startswith("-") else "Arguments"].append((row, text))
        sections["Options"].append(("-h, --help", "Show this message and exit."))
        for title in filter(sections.get, sections):
            with formatter.section(title):
                formatter.write_dl(sections[title])

    def invoke(self, ctx: click.Context) -> None:
        from minerun.cli.terminal import Terminal, complain

        name, (written, repeats) = str(self.name), self._written(ctx.params)
        shared = {key: written.pop(key) for key in Reporting.declared() if key in written}
        try:
            with Terminal(Reporting.read(f"minerun {name}", shared)) as terminal:
                terminal.add(*repeats)
                options = self.kind.read(f"minerun {name}", written)
                import_module(f"minerun.commands.{name.replace('-', '_')}").run(options, terminal)
        except KeyboardInterrupt as stop:
            raise Stopped(*stop.args) from None
        terminal.raise_failures()
        if terminal.reporting.strict and (count := len(terminal.warnings)):
            complain(f"minerun: {counted(count, 'warning')}, and --strict allows none")
            ctx.exit(2)

    def _written(self, typed: dict[str, Any]) -> tuple[dict[str, Any], list[Diagnostic]]:
        """A flag that takes one value keeps its last, with a warning if it had others."""
        written, repeats = {}, []
        for name, values in typed.items():
            option = self.declared[name]
            if values is None or values == ():
                continue
            if isinstance(values, tuple) and option.takes != "many":
                if len(values) > 1 and (option.metavar or len(set(values)) > 1):
                    last = (
                        values[-1] if option.metavar else option.flags[0].split("/")[not values[-1]]
                    )
                    message = f"is given {len(values)} times; only the last is used: {last}"
                    repeats.append(Code.OPTION_NOT_USED.of(option.flags[-1], message))
                values = values[-1]
            written[name] = values
        return written, repeats


class _Group(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)


@click.group(
    cls=_Group,
    commands=[_Command(*each) for each in COMMANDS.items()],
    help=_HELP,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(VERSION, message="minerun %(version)s")
def app() -> None:
    pass
