"""The units of a price, and their spellings."""

import re

from minerun.errors import suggest
from minerun.inputs.tables.text import fold

POUNDS_PER_TONNE = 2204.62262
GRAMS_PER_TROY_OUNCE = 31.1034768

# One unit of price, in US$ a tonne of metal.
PRICE_UNITS = {
    "USc/lb": POUNDS_PER_TONNE / 100,
    "USD/lb": POUNDS_PER_TONNE,
    "USD/t": 1.0,
    "USD/oz": 1e6 / GRAMS_PER_TROY_OUNCE,
}
_SPELLINGS = {
    **{unit: unit for unit in PRICE_UNITS},
    **{f"{cent}/lb": "USc/lb" for cent in ("US¢", "¢", "c", "cUS$", "cUSD", "¢US$", "cents")},
    **{f"{usd}/lb": "USD/lb" for usd in ("US$", "$")},
    **{f"{usd}/{t}": "USD/t" for usd in ("USD", "US$", "$") for t in ("t", "mt", "tm", "tonne")},
    **{f"{usd}/{oz}": "USD/oz" for usd in ("USD", "US$", "$") for oz in ("oz", "troy oz", "ozt")},
}


def price_unit(written: str) -> str:
    def key(word: str) -> str:
        return re.sub(r"[\s-]", "", fold(word))

    for spelling, unit in _SPELLINGS.items():
        if key(spelling) == key(written):
            return unit
    raise ValueError(f'"{written}" is not known; {suggest(written, tuple(PRICE_UNITS))}')
