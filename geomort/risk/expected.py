"""Expected deaths by area: each area's exposure at the rates of all areas together."""

import pandas as pd

from geomort.errors import InputError
from geomort.tables.read import TableSource, open_table

_RATE_KEYS = ("year", "sex", "age")


def expected_deaths(cells: TableSource) -> pd.DataFrame:
    """Each area's deaths, and those that it would have at the rates of all areas together.

    Args:
        cells: A file or table of `area`, `deaths`, `exposure` in person-years, and any of `year`, `sex` and
            `age`. Rates are pooled over areas within each of those, so expected deaths sum to actual deaths.

    Returns:
        `deaths` and `expected`, by area.

    Example:
        >>> cells = {"area": ["a", "b"], "deaths": [1, 9], "exposure": [100, 400]}
        >>> geomort.expected_deaths(cells)["expected"].tolist()
        [2.0, 8.0]
    """
    table = open_table(cells).select(dict.fromkeys(["area", "deaths", "exposure", *_RATE_KEYS], ()))
    cells = table.frame
    if missing := [name for name in ("area", "deaths", "exposure") if name not in cells]:
        raise InputError(f"Expected deaths need a column for {' and '.join(missing)}.")
    keys = [key for key in _RATE_KEYS if key in cells]
    for key in ("area", *keys):
        table.refuse(key, cells[key].isna(), "is not allowed here. Fill it in or remove the row.")
    counts = pd.DataFrame({name: table.amounts(name) for name in ("deaths", "exposure")})
    totals = counts.groupby([cells[key] for key in keys] or [0] * len(cells)).transform("sum")
    unexposed = (totals["exposure"] == 0) & (counts["deaths"] > 0)
    table.refuse("deaths", unexposed, "is for a year, sex and age that has no exposure in any area.")
    counts["expected"] = counts["exposure"] * (totals["deaths"] / totals["exposure"]).fillna(0)
    by_area = counts[["deaths", "expected"]].groupby(cells["area"]).sum()
    return by_area.set_axis(by_area.index.astype("str"))
