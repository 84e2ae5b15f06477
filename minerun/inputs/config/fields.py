"""The kinds of value in a config. Each turns YAML's text into a value, or says what to write."""

import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Annotated, Any

from pydantic import BeforeValidator, PlainValidator

from minerun.inputs.tables import numbers
from minerun.inputs.tables.text import fold, tidy_name
from minerun.text import plain, suggest

MAX_RANGE = 100_000
MAX_YEARS = 200
LARGEST = 1e15
BELOW_ONE = 0.999  # the limit of a rate, so that 1 is not taken for 1%


def text(raw: Any) -> str:
    if raw is None or raw == "":
        raise ValueError("has no value; give one, or remove the key")
    if not isinstance(raw, str):
        kind = "a list" if isinstance(raw, list) else "a section"
        raise ValueError(f"is {kind}; give one value (to try several, list them under `sweep`)")
    return raw


def number(raw: Any) -> float:
    value, percent = numbers.typed(text(raw))
    if percent:
        raise ValueError(f"{raw} is a percentage, and this is an amount; remove the % sign")
    if abs(value) > LARGEST:
        raise ValueError(f"{raw} is past the limit of {LARGEST:g}; check the unit")
    return value


def not_negative(raw: Any) -> float:
    if (value := number(raw)) < 0:
        raise ValueError(f"{raw} is negative; write 0 or more")
    return value


def positive(raw: Any) -> float:
    if (value := number(raw)) <= 0:
        raise ValueError(f"{raw} is {'negative' if value else 'zero'}; write a number above 0")
    if value < 1 / LARGEST:
        raise ValueError(f"{raw} is below the limit of {1 / LARGEST:g}; check the unit")
    return value


def whole(low: int, high: int) -> Callable[[Any], int]:
    def read(raw: Any) -> int:
        value, grouped = number(raw), re.fullmatch(r"[1-9]\d*\.000", raw)
        if grouped or value != int(value) or not low <= value <= high:
            raise ValueError(f"found {raw}; write a whole number from {low} to {high:_}")
        return int(value)

    return read


def years(*, zero: bool) -> Callable[[Any], float]:
    def read(raw: Any) -> float:
        if (value := not_negative(raw) if zero else positive(raw)) > MAX_YEARS:
            fix = "write a number of years, not a date"
            raise ValueError(f"{raw} is past the limit of {MAX_YEARS} years; {fix}")
        return value

    return read


def fraction(most: float, per: str = "", *, zero: bool = True, signed: bool = False) -> Any:
    """A share or a rate, as 0.12 or 12%."""

    def read(raw: Any) -> float:
        value, percent = numbers.typed(text(raw))
        if abs(value) > most and not percent and 1 <= abs(value) <= 100 * most:
            raise ValueError(
                f"{value:g} would be {100 * value:g}%{per}; write {value / 100:g} for {value:g}%"
            )
        if abs(value) > most:
            raise ValueError(f"{raw} is past the limit of {most:g}; write 0.12 or 12% for 12%")
        if (value < 0 and not signed) or (value == 0 and not zero):
            fix = "0 or more" if zero else "a number above 0"
            raise ValueError(f"{raw} is {'negative' if value else 'zero'}; write {fix}")
        return value

    return read


yearly_rate = fraction(BELOW_ONE, " a year")
growth = fraction(BELOW_ONE, " a year", signed=True)
volatility = fraction(2, " a year")
correlation = fraction(1, signed=True)
path_count = whole(10, 5_000_000)


def keyword(*words: str, also: Mapping[str, str] | None = None) -> Callable[[Any], str]:
    def key(word: str) -> str:
        return re.sub(r"[\s-]", "", fold(word))

    known = {key(word): word for word in words}
    known |= {key(alias): word for alias, word in (also or {}).items()}

    def read(raw: Any) -> str:
        if (meant := known.get(key(text(raw)))) is None:
            raise ValueError(f'"{raw}" is not known; {suggest(raw, words)}')
        return meant

    return read


_TRUTH = keyword(
    "true", "false", also={"yes": "true", "on": "true", "si": "true", "no": "false", "off": "false"}
)


def flag(raw: Any) -> bool:
    return _TRUTH(raw) == "true"


def option(raw: Any) -> Any:
    """A section that may also be written as true (its defaults) or false (off)."""
    if not isinstance(raw, str):
        return raw
    try:
        return {} if flag(raw) else None
    except ValueError:
        return raw


def section(raw: Any) -> Any:
    return {} if raw is None else raw


def as_list(raw: Any) -> list[Any]:
    """A list, one value, or {start, stop, step} with the stop included."""
    if not isinstance(raw, dict):
        if raw in (None, []):
            raise ValueError("is empty; give at least one value")
        return raw if isinstance(raw, list) else [raw]
    if set(raw) != {"start", "stop", "step"}:
        raise ValueError(f"a range takes start, stop and step; found {', '.join(raw) or 'none'}")
    start, stop, step = (
        Decimal(repr(numbers.typed(text(raw[key]))[0])) for key in ("start", "stop", "step")
    )
    if step <= 0 or stop < start:
        raise ValueError("a range needs a step above 0, and a stop no lower than its start")
    if (count := int((stop - start) / step + Decimal("1e-9")) + 1) > MAX_RANGE:
        raise ValueError(f"the range holds {count:,} values; the limit is {MAX_RANGE:,}")
    return [str(start + step * index) for index in range(count)]


def distinct(values: tuple[Any, ...]) -> tuple[Any, ...]:
    seen = set()
    for value in values:
        if value in seen:
            raise ValueError(f"{plain(value)} is listed twice; keep one")
        seen.add(value)
    return values


def name(raw: Any) -> str:
    return tidy_name(text(raw))


def names(raw: Any) -> str | tuple[str, ...]:
    """A list of names, or one text that the mine's blocks decide how to split."""
    return tuple(name(item) for item in as_list(raw)) if isinstance(raw, list) else name(raw)


NotNegative = Annotated[float, PlainValidator(not_negative)]
Positive = Annotated[float, PlainValidator(positive)]
Flag = Annotated[bool, PlainValidator(flag)]
Text = Annotated[str, PlainValidator(text)]
Name = Annotated[str, PlainValidator(name)]
NameList = Annotated[str | tuple[str, ...], PlainValidator(names)]
Listed = BeforeValidator(as_list)
