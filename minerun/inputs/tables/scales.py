"""Units of money and of metal, which people write as a scale beside a base: `US$ '000`, `Mlb`."""

import re
from decimal import Decimal

from minerun.inputs.tables import units
from minerun.inputs.tables.headers import BRACKETS, squeeze
from minerun.inputs.tables.price_units import GRAMS_PER_TROY_OUNCE, POUNDS_PER_TONNE
from minerun.inputs.tables.text import fold

_SCALES = {
    "1e6": "m mm mn mill million millions millionsof millones millonesde",
    "1e3": "k 000 000s '000 '000s 000's x1000 x1,000 thousand thousands thousandsof miles milesde",
    "1e9": "bn billion billions",
}
_DOLLARS = "usd us$ $ $us u$s usdollars dollars dolares"
FOREIGN = "¤"  # stands for any other currency
CURRENCY = re.compile(
    r"(a|au|aus|c|ca|can|cdn|nz|r|cl|ch|mx|hk) ?\$|\$ ?(a|c|cad|cdn|aud)(?![a-z])|[€£]|s/\.?(?= |$)"
    r"|aud|cad|cdn|nzd|clp|pen|mxn|ars|brl|cop|zar|sek|nok|cny|rmb|gbp|euros?|eur|pesos|soles"
)
_MASSES = {
    "t tonne tonnes ton tons toneladas tm tmf tf": Decimal(1),
    "lb lbs pounds libras": 1 / Decimal(str(POUNDS_PER_TONNE)),
    "oz ozs ozt ounces onzas": Decimal(str(GRAMS_PER_TROY_OUNCE)) / 10**6,
}


def _scaled(bases: str, size: Decimal) -> dict[str, Decimal]:
    scaled = {}
    for factor, scales in _SCALES.items():
        for base in bases.split():
            for scale in scales.split():
                scaled[scale + base] = scaled[base + scale] = size * Decimal(factor)
    return scaled | dict.fromkeys(bases.split(), size)


# To million US$, and to tonnes.
MONEY = _scaled(f"{_DOLLARS} {FOREIGN}", Decimal("1e-6"))
METAL = {u: f for bases, size in _MASSES.items() for u, f in _scaled(bases, size).items()}
METAL["kg"] = Decimal("1e-3")
TONNES = _scaled("t tonnes toneladas", Decimal(1)) | units.TONNES
UNSCALED = {FOREIGN, *_DOLLARS.split(), *" ".join(_MASSES).split(), "kg"}
COST = units.USD_PER_TONNE | {f"{FOREIGN}/{t}": Decimal(1) for t in ("t", "ton", "tonne")}
KNOWN = {*MONEY, *METAL, *TONNES, *units.PERCENT, *COST} - {""}

WHY_DOUBTFUL = "in Chile M means thousands and MM millions, and $ alone means pesos"
_RATIO = re.compile(r"((us)?[$¢cd]|t|w|lb|kg)/.+")


def spelling(written: str) -> str:
    """The unit as the tables here spell it. An amount a year is the year's amount."""
    text = re.sub(r"^(in|en) |,? \b(real(es)?|constant(es)?)\b( \d{4})?", "", fold(written))
    unit = squeeze(text).replace("’", "'")
    if (
        unit not in KNOWN
        and (foreign := squeeze(CURRENCY.sub(FOREIGN, text, 1)).replace("’", "'")) in KNOWN
    ):
        return foreign
    yearly = re.sub(r"(/|per|por)(y|yr|year|a|ano|annum)$|(?<=t)p[ay]$", "", unit)
    return yearly if yearly in KNOWN else unit


def is_unit(text: str) -> bool:
    """`Cu %` and `Au g/t` name something too."""
    unit = spelling(text)
    return "cu" not in unit and (unit in KNOWN or bool(_RATIO.fullmatch(unit)))


def split(heading: str) -> tuple[str, str]:
    """A heading's name and its unit. What is in brackets counts as a unit, known or not."""
    if inside := [spelling(each) for each in BRACKETS.findall(heading)]:
        known = [unit for unit in inside if unit in KNOWN]
        *words, last = fold(BRACKETS.sub(" ", heading)).split() or [""]
        if joined := [
            each
            for unit in inside
            if unit and last and (each := spelling(f"{unit} {last}")) in MONEY
        ]:
            return " ".join(words), joined[-1]  # as in Capital ('000) CAD
        return fold(BRACKETS.sub(" ", heading)), (known or inside)[-1]
    words = re.sub(r",(?!\d)", " ", fold(heading).replace("%", " % ")).split()
    for count in range(1, len(words)):
        unit = spelling(" ".join(words[count:]))
        if unit in KNOWN or _RATIO.fullmatch(unit):
            return " ".join(words[:count]), unit
    return (" ".join(words[1:]), "%") if words[:1] == ["%"] else (" ".join(words), "")


def money_in(title: str) -> set[str]:
    """The scaled units of money that a title names, as in `Cash flow, in thousands of US$`."""
    words = re.sub(r"[(),;:\[\]]", " ", fold(title)).split()
    runs = (words[at : at + count] for at in range(len(words)) for count in range(1, 5))
    return {unit for run in runs if (unit := spelling(" ".join(run))) in MONEY} - UNSCALED


def is_doubtful(unit: str, spanish: bool) -> bool:
    """Whether a unit of money could mean two things, in a table whose headings are `spanish`."""
    if unit in ("mus$", "m$", "m$us", "mu$s"):
        return True
    return spanish and (unit in ("musd", f"m{FOREIGN}") or ("$" in unit and "u" not in unit))


def is_us(unit: str) -> bool:
    """Whether a unit of money says that its dollars are those of the United States."""
    return bool(re.search(r"us|u\$", unit.replace("thousand", "")))
