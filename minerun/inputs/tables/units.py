"""Units of price, and the units that a table's columns may carry."""

from minerun.inputs.config.fields import keyword

POUNDS_PER_TONNE = 2204.62262
GRAMS_PER_TROY_OUNCE = 31.1034768

# One unit of price, in US$ a tonne of metal.
PRICE_UNITS = {
    "USc/lb": POUNDS_PER_TONNE / 100,
    "USD/lb": POUNDS_PER_TONNE,
    "USD/t": 1.0,
    "USD/oz": 1e6 / GRAMS_PER_TROY_OUNCE,
}
price_unit = keyword(
    *PRICE_UNITS,
    also={
        **{f"{cent}/lb": "USc/lb" for cent in ("US¢", "¢", "c", "cUS$", "cUSD", "¢US$", "cents")},
        **{f"{usd}/lb": "USD/lb" for usd in ("US$", "$")},
        **{
            f"{usd}/{t}": "USD/t" for usd in ("USD", "US$", "$") for t in ("t", "mt", "tm", "tonne")
        },
        **{
            f"{usd}/{oz}": "USD/oz"
            for usd in ("USD", "US$", "$")
            for oz in ("oz", "troy oz", "ozt")
        },
    },
)

# How an absent value is written, where one is allowed.
MISSING = (
    "",
    "-",
    "..",
    "...",
    "…",
    "n/a",
    "na",
    "n.a.",
    "#n/a",
    "nan",
    "null",
    "s/i",
    "n/d",
    "nd",
)


def _powers(spellings: dict[int, str]) -> dict[str, int]:
    return {unit: power for power, units in spellings.items() for unit in units.split()}


# By spelling (lower case, no spaces), the power of ten that converts to the first unit listed.
# The empty spelling is a column that names no unit.
TONNES = {"": 0} | _powers(
    {
        0: "t ton tons tonne tonnes tonelada toneladas tm tms dmt tmh",
        3: "kt kton ktons ktonnes miles milest milesdet milesdetoneladas "
        "thousands 000t '000t '000 000",
        6: "mt mton mtons mtonnes mmt mmton millones millonesdetoneladas "
        "millions million milliontonnes",
    }
)
PERCENT = {"": 0} | _powers(
    {
        0: "% pct percent porcentaje %cu cu% %cut cut% wt%",
        2: "fraction fraccion",
        -4: "g/t gpt gt ppm gr/t g/ton gr/ton g/tonne",
    }
)
METRES = {"": 0} | _powers({0: "m mts metres meters metros msnm", 3: "km"})
USD_PER_TONNE = {"": 0} | _powers(
    {0: "usd/t us$/t $/t usd/ton us$/ton $/ton usd/tonne usdpert usdt usdperton usd us$ $"}
)
