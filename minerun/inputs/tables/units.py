"""The units that a table's columns may carry."""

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
