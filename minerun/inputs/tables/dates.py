"""The usual spellings of a date, in English and Spanish."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import Any

from minerun.inputs.tables.headers import cell_text
from minerun.inputs.tables.text import fold

_MONTH_NAMES = (
    *("january enero", "february febrero", "march marzo", "april abril", "may mayo", "june junio"),
    *("july julio", "august agosto", "september septiembre setiembre", "october octubre"),
    *("november noviembre", "december diciembre"),
)
_MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for spelling in (name, name[:3], name[:4])
} | {"jly": 7}  # as the CME writes it
_TIME = re.compile(r"[ t]\d{1,2}:\d\d.*$")
DAY_ZERO, DAY_ZERO_1904 = date(1899, 12, 30), date(1904, 1, 1)  # of a spreadsheet's count of days


def read(cell: Any, day_first: bool, day_zero: date = DAY_ZERO) -> date | None:
    """A month, quarter or year gives its first day. `day_first` decides 01/02/2024."""
    if isinstance(cell, date):
        return cell.date() if isinstance(cell, datetime) else cell
    with suppress(ValueError, OverflowError):
        return _parse(_TIME.sub("", fold(cell_text(cell))), day_first, day_zero)
    return None


def last_day(text: str, day: date) -> date:
    """The end of the year, quarter or month that `text` names; `day` is its reading."""
    parts = _parts(fold(text))
    numbers = [part for part in parts if part.isdigit() or part in _MONTHS]
    if len(numbers) > 2 or (len(numbers) == 1 and len(numbers[0]) not in (4, 6)):
        return day
    months = 3 if {"q", "t"} & set(parts) else 12 if list(map(len, numbers)) == [4] else 1
    years, month = divmod(day.month - 1 + months, 12)
    return date(day.year + years, month + 1, 1) - timedelta(1)


def _parts(text: str) -> list[str]:
    fillers = ("de", "del", "st", "nd", "rd", "th")
    return [part for part in re.findall(r"\d+|[a-z]+", text) if part not in fillers]


def _year(digits: str) -> int:
    if len(digits) == 2:
        return int(digits) + (2000 if 2000 + int(digits) <= date.today().year + 1 else 1900)
    if len(digits) != 4 or not 1700 <= int(digits) <= 2300:
        raise ValueError(digits)
    return int(digits)


def _parse(text: str, day_first: bool, day_zero: date) -> date | None:
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        return day_zero + timedelta(int(text[:5]))
    if match := re.fullmatch(r"(\d{4})(\d\d)?(\d\d)?(?:[.,]0)?", text):
        return date(_year(match[1]), int(match[2] or 1), int(match[3] or 1))
    if match := re.fullmatch(r"(?:[fc]y ?)?(\d{4}) ?[aefp]?", text):  # a forecast's 2030E
        return date(_year(match[1]), 1, 1)
    parts = _parts(text)
    digits, words = [p for p in parts if p.isdigit()], [p for p in parts if p.isalpha()]
    if words in (["q"], ["t"]) and len(digits) == 2:
        quarter, year = sorted(digits, key=len)
        return date(_year(year), 3 * int(quarter) - 2, 1)
    if len(words) == 1 and words[0] in _MONTHS and len(digits) in (1, 2):
        *day, year = digits[::-1] if len(digits[0]) == 4 else digits
        return date(_year(year), _MONTHS[words[0]], int(day[0]) if day else 1)
    if words in ([], ["m"]) and len(digits) == 2 and 4 in map(len, digits):
        month, year = sorted(digits, key=len)
        return date(_year(year), int(month), 1)
    if words or len(digits) != 3:
        return None
    if len(digits[0]) == 4:
        return date(_year(digits[0]), int(digits[1]), int(digits[2]))
    first, second = map(int, digits[:2])
    return date(_year(digits[2]), *((second, first) if day_first else (first, second)))
