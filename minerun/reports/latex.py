"""Tables in LaTeX. They need the booktabs package and no other."""

import unicodedata
from collections.abc import Sequence
from typing import Any

from minerun.reports.sheet import Rounded, Sheet

ROWS_A_PAGE = 40
CHARACTERS_A_LINE = 62

_SPECIAL = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: "{" + character + "}" for character in "[]*"},  # harmless after \\ or a rule
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "{''}",
    "`": "{`}",
    "-": "{-}",
}
_ACCENTED = "áéíóúàèìòùâêîôûäëïöüãõñçåøæœßÁÉÍÓÚÀÈÌÒÙÂÊÎÔÛÄËÏÖÜÃÕÑÇÅØÆŒ°ºª¢¿¡–—"


def escape(text: str) -> str:
    """Text that prints as it reads. A character that pdflatex lacks prints as its code point."""

    def one(character: str) -> str:
        if character in _SPECIAL:
            return _SPECIAL[character]
        if " " <= character <= "~" or character in _ACCENTED:
            return character
        return " " if character.isspace() else f"(U+{ord(character):04X})"

    return "".join(map(one, unicodedata.normalize("NFC", text))).replace("{-}", "-{}")


def cell(value: Any) -> str:
    if value is None:
        return "--"
    if isinstance(value, str) and not isinstance(value, Rounded):
        return escape(value)
    return str(value).replace("-", "$-$")


def line(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def tabular(alignment: str, body: Sequence[str], full_width: bool = False) -> list[str]:
    kind, width = ("tabular*", r"{\linewidth}") if full_width else ("tabular", "")
    begin = rf"\begin{{{kind}}}{width}{{{alignment}}}"
    return [begin, r"\toprule", *body, r"\bottomrule", rf"\end{{{kind}}}"]


def floating(caption: str, content: Sequence[str], note: str = "") -> str:
    """`caption` and `note` are LaTeX already."""
    below = [r"\par\smallskip", rf"\parbox{{\linewidth}}{{\footnotesize {note}}}"] if note else []
    lines = [
        r"\begin{table}[htbp]",
        r"\centering",
        rf"\caption{{{caption}}}\smallskip",
        *content,
        *below,
    ]
    return "\n".join([*lines, r"\end{table}", ""])


def table(sheet: Sheet, caption: str, keys: int) -> str:
    """One table, or several where it would not fit a page. The first `keys` columns repeat."""
    rows = [list(row) for row in sheet.rows]
    widths = [
        max(len(str(c)) for c in column) + 2 for column in zip(sheet.columns, *rows, strict=True)
    ]
    groups: list[list[int]] = [[]]
    for index in range(keys, len(widths)):
        used = sum(widths[:keys]) + sum(widths[i] for i in groups[-1])
        if groups[-1] and used + widths[index] > CHARACTERS_A_LINE:
            groups.append([])
        groups[-1].append(index)
    parts: list[str] = []
    for group in groups:
        shown = [*range(keys), *group]
        for start in range(0, len(rows), ROWS_A_PAGE):
            body = [line([escape(sheet.columns[i]) for i in shown]), r"\midrule"]
            body += [
                line([cell(row[i]) for i in shown]) for row in rows[start : start + ROWS_A_PAGE]
            ]
            title = escape(caption) + (" (continued)" if parts else "")
            parts.append(floating(title, tabular("r" * len(shown), body)))
    return "\\clearpage\n".join(parts)
