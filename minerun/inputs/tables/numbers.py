"""Numbers as people write them: either decimal mark, thousands marks, and a unit beside them."""

import math
import re
import unicodedata
from decimal import Decimal
from typing import Literal

Mark = Literal[".", ","]

_UNIT = re.compile(
    r"(?P<before>(?:US)?\$|USD)? ?(?P<number>[-+]?[.,]?\d[\d.,' ]*(?:[eE][-+]?\d+)?)"
)
_SPACED = re.compile(r"[-+]?\d{1,3}(?:[ ']\d{3})+(?:[.,]\d*)?")
_PATTERNS = {
    mark: re.compile(
        rf"[-+]?(?:[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+|\d*)(?:[{mark}]\d*)?(?:[eE][-+]?\d{{1,4}})?"
    )
    for mark, other in (".,", ",.")
}


def split_unit(text: str) -> tuple[str, str]:
    """`1 234,5 t` gives `1234,5` and `t`. Text that starts with no number gives two empty parts."""
    text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").strip()
    parts = _UNIT.match(text)
    if not parts:
        return "", ""
    number = parts["number"].strip()
    if _SPACED.fullmatch(number):
        number = number.replace(" ", "").replace("'", "")
    return number, (parts["before"] or "") + text[parts.end() :].strip()


def signed(text: str) -> str:
    """An accountant's `(1,234)`, `-$5` and `5-` as plain negatives. `5.-` is a round sum."""
    text = re.sub(r"^([-−–(]?)\s*(?:US)?\$\s*", r"\1", text.strip())
    negative = re.fullmatch(
        r"\(\s*(\d[^()]*?)\s*\)|[-−–]\s*(\d.*)|(\d[\d.,' ]*(?<![.,]))[-−–]( [^\W\d].*)?", text
    )
    return "-" + "".join(negative.groups("")) if negative else re.sub(r"(?<=\d)[.,]-$", "", text)


def read(number: str, mark: Mark) -> float | None:
    """The value with `mark` as the decimal mark; None if it is no finite number that way."""
    if not number or not _PATTERNS[mark].fullmatch(number):
        return None
    value = float(number.replace("," if mark == "." else ".", "").replace(",", "."))
    return value if math.isfinite(value) else None


def marks(number: str) -> list[Mark]:
    """The decimal marks under which `number` can be read."""
    both: tuple[Mark, Mark] = (".", ",")
    return [mark for mark in both if read(number, mark) is not None]


def shift(value: float, places: int) -> float:
    """value × 10^places, in decimal, so that 12% is exactly the number 0.12."""
    return float(Decimal(repr(value)).scaleb(places)) if places else value


def times(value: float, factor: Decimal) -> float:
    """In decimal, like `shift`."""
    return float(Decimal(repr(value)) * factor) if factor != 1 else value


def typed(text: str) -> tuple[float, bool]:
    """A number typed in a config or a flag, and whether it had a percent sign."""
    number, unit = split_unit(re.sub(r"(?<=\d)_(?=\d)", "", text))
    possible = marks(number)
    if not possible or unit not in ("", "%"):
        raise ValueError(f'"{text}" is not a finite number; write one such as 0.12 or 7_300_000')
    if len(possible) == 2 and "," in number:
        raise ValueError(
            f'"{text}" could be {number.replace(",", ".")} or {number.replace(",", "")}; '
            "write the one that you mean"
        )
    value = read(number, possible[0])
    assert value is not None
    return (shift(value, -2) if unit else value) + 0.0, bool(unit)
