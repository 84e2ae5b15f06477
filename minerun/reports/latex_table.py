"""A table of any size in LaTeX, fitted to the page of the standard article class.

Columns that do not fit go on to a further table, and so do rows. Long text is wrapped here, and not
by LaTeX, so that each row's height is known. Widths are in ems, and are estimated on the high side.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import groupby, product
from typing import Any

from minerun.reports import latex
from minerun.reports.sheet import is_number

LINE_WIDTH, LINES_A_PAGE = 32.5, 42
_GAP = 1.2  # between columns
_WIDEST_TEXT, _WIDEST_WORD = 16.0, 11.0
_NARROWER = {"": 1.0, r"\footnotesize": 0.9, r"\scriptsize": 0.82, r"\tiny": 0.7}
_WIDTHS = {" ijl.,:;'!": 0.34, "()-frtsI": 0.4, "0123456789$/aceovz": 0.53, "mwMW%@&#+=<>": 1.03}

Heading = tuple[str, ...]  # from its top line down; neighbours share the lines that they begin with


@cache
def _character(character: str) -> float:
    if latex.escape(character).startswith("(U+"):
        return 5.5
    usual = 0.79 if character.isupper() else 0.56 if character.isalpha() else 1.0
    return next((width for some, width in _WIDTHS.items() if character in some), usual)


def _width(text: str) -> float:
    return sum(map(_character, text)) + (0.4 if text.startswith("-") else 0)


def _wrapped(text: str, width: float) -> list[str]:
    """Broken at spaces; or after punctuation, or anywhere, in a word that is too long."""
    lines = [""]
    for word in re.findall(r"\S+\s*", text):
        parts = [word] if _width(word.strip()) <= width else re.findall(r"[^._,:/]*.?", word)
        for part in parts:
            for piece in [part] if _width(part.strip()) <= width else part:
                if lines[-1] and _width((lines[-1] + piece).strip()) > width + 1e-9:
                    lines.append("")
                lines[-1] += piece
    return [line.strip() for line in lines]


def _cell(value: Any, width: float, side: str, anchor: str) -> tuple[str, int]:
    """With its number of lines."""
    if not isinstance(value, str) or _width(value) <= width:
        return latex.cell(value), 1
    lines = _wrapped(value, width)
    stacked = r"\\".join(map(latex.escape, lines))
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{stacked}\end{{tabular}}", len(lines)


def _prose(text: str) -> str:
    """A caption or a note, in which LaTeX may break a long word anywhere."""
    hinge = r"\hspace{0pt plus 1pt}"
    words = ((word, hinge if _width(word) > _WIDEST_WORD else "") for word in text.split())
    return " ".join(mark.join(map(latex.escape, word if mark else [word])) for word, mark in words)


def _natural(
    heading: Heading, cells: Sequence[Any], spans: Counter[Heading]
) -> tuple[float, float]:
    """A column's width with room to spare, and with only its words unbroken.

    `spans` has the number of columns that share each line of a heading.
    """
    texts = {"--" if cell is None else str(cell) for cell in cells}
    shared = [(text, spans[heading[:level]] or 1) for level, text in enumerate(heading, 1)]
    lines = [*shared, *((text, 1) for text in texts)]
    words = (_width(word) / span for text, span in lines for word in text.split())
    least = min(max(words, default=1), _WIDEST_WORD)
    return max(least, min(max(map(_width, {heading[-1], *texts})), _WIDEST_TEXT)), least


def _fitted(
    headings: Sequence[Heading], columns: Sequence[Sequence[Any]], keys: int
) -> tuple[str, list[float]]:
    """The size of type and the columns' widths: for one table, or else for a few values in each."""
    spans = Counter(each[:level] for each in headings for level in range(1, len(each)))
    for is_whole in (True, False):
        own = spans if is_whole else Counter[Heading]()
        natural = [_natural(*each, own) for each in zip(headings, columns, strict=True)]
        for size, slack in product(list(_NARROWER)[: 2 if is_whole else None], (1, 0.5, 0)):
            widths = [least + slack * (most - least) for most, least in natural]
            values = widths[keys:] if is_whole else [max(widths[keys:])]
            room = _room(size) - sum(values) - _gap(size) * (keys + len(values))
            if sum(widths[:keys]) <= room:
                return size, widths
    return size, [*[max(room, 1) / keys] * keys, *widths[keys:]]


def _room(size: str) -> float:
    return LINE_WIDTH / _NARROWER[size]


def _parts(headings: Sequence[Heading], widths: Sequence[float], room: float) -> Iterator[range]:
    """The columns of each table. Those under one top line stay together, if every such set fits."""
    sets = [[*each] for _, each in groupby(range(len(widths)), lambda at: headings[at][0])]
    sizes = [sum(widths[at] for at in each) for each in sets]
    if max(sizes) > room:
        return _packed(widths, room)
    return (range(sets[some[0]][0], sets[some[-1]][-1] + 1) for some in _packed(sizes, room))


def _gap(size: str) -> float:
    return _GAP / 2 if size else _GAP


def _head(
    headings: Sequence[Heading], widths: Sequence[float], sides: str, gap: float
) -> Iterator[tuple[str, int]]:
    depth = max(map(len, headings))
    padded = [("",) * (depth - len(each)) + each for each in headings]
    for level in range(1, depth):
        cells, rules, height = [], "", 1
        for shared, group in groupby(range(len(padded)), lambda at: padded[at][:level]):  # noqa: B023
            span = list(group)
            text, lines = _cell(shared[-1], sum(widths[at] + gap for at in span) - gap, "c", "b")
            cells.append(rf"\multicolumn{{{len(span)}}}{{c}}{{{text}}}")
            rules += rf"\cmidrule(lr){{{span[0] + 1}-{span[-1] + 1}}}" if text else ""
            height = max(height, lines)
        yield latex.line(cells) + rules, height + 1
    yield _row([each[-1] for each in padded], widths, sides, "b")


def _row(
    values: Sequence[Any], widths: Sequence[float], sides: str, anchor: str
) -> tuple[str, int]:
    cells = [_cell(*each, anchor) for each in zip(values, widths, sides, strict=True)]
    return latex.line([text for text, _ in cells]), max(lines for _, lines in cells)


def _packed(sizes: Sequence[float], room: float) -> Iterator[range]:
    """Runs of neighbours that fit the room, with at least one in each."""
    start, used = 0, 0.0
    for index, size in enumerate(sizes):
        if index > start and used + size > room:
            yield range(start, index)
            start, used = index, 0.0
        used += size
    yield range(start, len(sizes))


def table(
    headings: Sequence[Heading],
    rows: Sequence[Sequence[Any]],
    keys: int,
    caption: str,
    note: str = "",
    label: str = "",
) -> str:
    """The first `keys` columns repeat in each part."""
    columns = [[row[at] for row in rows] for at in range(len(headings))]
    size, widths = _fitted(headings, columns, keys)
    gap, parts = _gap(size), list[str]()
    room = _room(size) - sum(widths[:keys]) - gap * keys + 1e-9
    prose = int((_width(caption) + _width(note)) / LINE_WIDTH) + bool(note)
    style = [rf"{size}\setlength{{\tabcolsep}}{{{gap / 2:g}em}}"] if size else []
    for group in _parts(headings[keys:], [width + gap for width in widths[keys:]], room):
        shown = [*range(keys), *(keys + at for at in group)]
        own = [widths[at] for at in shown]
        sides = "".join("r" if all(map(is_number, columns[at])) else "l" for at in shown)
        head = list(_head([headings[at] for at in shown], own, sides, gap))
        body = [_row([row[at] for at in shown], own, sides, "t") for row in rows]
        free = LINES_A_PAGE - 1 - prose - sum(lines for _, lines in head)
        for page in _packed([lines for _, lines in body], free):
            lines = [*(text for text, _ in head), r"\midrule", *(body[at][0] for at in page)]
            title = _prose(caption) + (" (continued)" if parts else "")
            content = [*style, *latex.tabular(sides, lines)]
            parts.append(latex.floating(title, content, _prose(note), "" if parts else label))
    return "\\clearpage\n".join(parts)
