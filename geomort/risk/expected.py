"""Expected deaths by area: each area's exposure at the rates of all areas together."""

import pandas as pd

from geomort.errors import InputError
from geomort.tables.table import Table

_RATE_KEYS = ("year", "sex", "age")


def expected_deaths(cells: pd.DataFrame) -> pd.DataFrame:
    """`deaths` and `expected` by area, from `area, deaths, exposure` and any of `year, sex, age`.

    Rates are pooled over areas within each year, sex and age, so expected deaths sum to actual deaths.
    """
    if missing := [name for name in ("area", "deaths", "exposure") if name not in cells]:
        raise InputError(f"Expected deaths need a column for {' and '.join(missing)}.")
    keys = [key for key in _RATE_KEYS if key in cells]
    table = Table(cells)
    for key in ("area", *keys):
        table.refuse(key, cells[key].isna(), "is not allowed here. Fill it in or remove the row.")
    counts = pd.DataFrame({name: table.amounts(name) for name in ("deaths", "exposure")})
    totals = counts.groupby([cells[key] for key in keys] or [0] * len(cells)).transform("sum")
    unexposed = (totals["exposure"] == 0) & (counts["deaths"] > 0)
    table.refuse("deaths", unexposed, "is for a year, sex and age that has no exposure in any area.")
    counts["expected"] = counts["exposure"] * (totals["deaths"] / totals["exposure"]).fillna(0)
    by_area = counts[["deaths", "expected"]].groupby(cells["area"]).sum()
    return by_area.set_axis(by_area.index.astype("str"))
