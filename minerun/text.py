"""Small pieces of wording that every layer uses."""

import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def suggest(found: str, known: Iterable[str]) -> str:
    """The fix for a name that is not among `known`."""
    names = list(known)
    lowered = {name.lower(): name for name in names}
    if close := get_close_matches(found.lower(), lowered, n=1):
        return f'did you mean "{lowered[close[0]]}"?'
    return "use one of " + ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")


def listed(names: Iterable[str], most: int = 12) -> str:
    every = list(names)
    return ", ".join(every[:most]) + (f" and {len(every) - most} more" if len(every) > most else "")


def plain(value: Any) -> Any:
    """A whole number without its `.0`."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def in_digits(value: float, digits: int) -> str:
    """For a message: so many significant digits at most, with thousands marks."""
    return f"{float(f'{value:.{digits}g}'):,.12g}"


def printable(text: str) -> str:
    """Without the control characters that would drive a terminal."""
    if text.isprintable():
        return text
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)
