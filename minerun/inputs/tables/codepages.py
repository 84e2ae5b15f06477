"""Noticing that a text file is read in the wrong code page."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from minerun.diagnostics import Code, Diagnostic
from minerun.inputs.tables.source import Source

_LOWER, _UPPER = "a-záàâãäåæçéèêëíîïñóôõöøúûüß", "A-ZÁÀÂÃÄÅÆÇÉÈÊËÍÎÏÑÓÔÕÖØÚÛÜ"
_LETTER = f"[{_LOWER}{_UPPER}]"
# A word as Western languages write it, or a symbol as they use it. Other code pages, read as
# cp1252, give runs of accented letters, or symbols inside words.
_WESTERN = re.compile(
    rf"[¿¡«“‘°º]*(?:(?=.*[A-Za-z])(?!.*[À-ÿ]{{3}}|.*[A-Z]{{2}}[à-ÿ][A-Z]){_LETTER}+|[áàéó])"
    r"(?:[°ºª²³®™]|[°º]s|’s)?[»”’…]*"
    rf"|(?:[dlODL]’|{_LETTER}+[–—·´°º](?=[{_UPPER}])){_LETTER}+"
    r"|[A-Z]*[¢€£][A-Z]*|µ[gm]|[–—][A-Z][a-z]*|[A-Za-z]+–|[-¡-¿×÷€–—…•‰‘’“”™]|"
)
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
_SPACE = re.compile(r"(?<![a-z])\xa0(?![a-z]{2})|\xa0(?=[A-Z]|$)")  # not cp850's á


def warnings(source: Source, start: bytes) -> list[Diagnostic]:
    """One warning, if the text does not look right as it is read."""
    marked = start.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if marked and source.encoding and not source.encoding.startswith("utf"):
        message = f"is marked as Unicode and read so; {source.encoding} is not used"
        return [Code.ENCODING_IN_DOUBT.at(source.path, "", message)]
    if marked or b"\0" in start:
        return []
    if source.encoding:
        cause = _misfit(source, source.encoding)
    else:
        odd = odd_words(source.path)
        cause = next((f'is not UTF-8, and "{word[:40]}" looks wrong as cp1252' for word in odd), "")
    fix = source.setting.format("encoding", "NAME")
    message = f"{cause}; name its code page with {fix} (cp850, mac-roman, cp1251, gbk, cp932, ...)"
    return [Code.ENCODING_IN_DOUBT.at(source.path, "", message)] if cause else []


def _chunks(path: Path) -> Iterator[bytes]:
    """The stretches of the file that are not plain ASCII, in whole lines."""
    with path.open("rb") as file:
        while chunk := file.read(2**20) + file.readline():
            if not chunk.isascii():
                yield chunk


def _fits(text: bytes, encoding: str) -> bool:
    try:
        text.decode(encoding)
    except UnicodeError:
        return False
    return True


def _misfit(source: Source, named: str) -> str:
    fits = [(_fits(chunk, named), _fits(chunk, "utf-8")) for chunk in _chunks(source.path)]
    if not all(as_named for as_named, _ in fits):
        return f"holds text that is not {named}"
    if fits and all(as_utf8 for _, as_utf8 in fits) and not named.startswith("utf-8"):
        return f"looks like UTF-8, and is read as {named}"
    return ""


def odd_words(path: Path) -> Iterator[str]:
    """The words that are not UTF-8, and look wrong as cp1252."""
    for chunk in _chunks(path):
        for word in () if _fits(chunk, "utf-8") else dict.fromkeys(_WORD.findall(chunk)):
            if not _fits(word, "utf-8") and not _is_western(
                text := word.decode("cp1252", "replace")
            ):
                yield text


def _is_western(word: str) -> bool:
    return all(_WESTERN.fullmatch(part) for part in _SPACE.split(word[:200]))
