"""Result tables as DataFrames. pandas is slow to import, so the commands never call this."""

from typing import TYPE_CHECKING

from minerun.reports.sheet import Sheet

if TYPE_CHECKING:
    import pandas as pd

_NUMERIC = (
    *("_musd", "_years", "_above", "_below", "price_to"),
    *("irr", "irr_pre_tax", "break_even_price", "_cost", "_usd_per_t"),
)


def frame(sheet: Sheet) -> "pd.DataFrame":
    """A column of amounts holds floats even where every cell is empty."""
    import pandas as pd

    amounts = [name for name in sheet.columns if name.endswith(_NUMERIC) and "." not in name]
    table = pd.DataFrame(list(sheet.rows), columns=list(sheet.columns))
    return table.astype(dict.fromkeys(amounts, float))
