"""A flag that takes one value keeps its last, in every command. Say so when it is repeated."""

from collections import Counter
from typing import Any

from typer.core import TyperGroup

from minerun.cli import flags


class WarningGroup(TyperGroup):
    # Click's classes go unnamed: newer typers bring their own copy of it.
    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name, command, rest = super().resolve_command(ctx, args)
        if command is not None:
            lenient = command.context_class(command, parent=ctx, resilient_parsing=True)
            values, _, order = command.make_parser(lenient).parse_args(list(rest))
            for flag, times in Counter(order).items():
                if times > 1 and (used := _used(flag, values)):
                    spellings = "/".join([*flag.opts, *flag.secondary_opts])
                    message = f"{spellings} is given {times} times; only the last is used: {used}"
                    flags.output(values.get("quiet") is True).warn(message)
        return name, command, rest


def _used(flag: Any, values: dict[str, Any]) -> str | None:
    """None where a repeat loses nothing: a list, or a switch with no opposite."""
    if flag.secondary_opts:
        return str((flag.opts if values[flag.name] else flag.secondary_opts)[0])
    return None if flag.multiple or flag.is_flag else f"{flag.opts[0]} {values[flag.name]}"
