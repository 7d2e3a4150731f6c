"""What the readers of population inputs share."""

import re

import numpy as np
import pandas as pd

from geomort.tables.table import Table

COLUMNS = ["measure", "year", "sex", "age", "value", "projected"]
MEASURES = ["population", "deaths", "fertility", "mortality", "immigration", "emigration"]

_YEAR_HEADING = re.compile(r"\s*((?:18|19|20|21)\d\d)(?:\.0|\s*-\s*\d{4})?\s*")


def tidy_rows(
    measure: str, keys: pd.DataFrame, values: pd.Series, *, projected: bool = False
) -> pd.DataFrame:
    rows = keys.assign(measure=measure, value=values.astype(float), projected=projected)
    return rows[COLUMNS].reset_index(drop=True)


def migration(
    keys: pd.DataFrame,
    arriving: pd.Series,
    leaving: pd.Series,
    within_uk: pd.Series | float,
    *,
    projected: bool = False,
) -> pd.DataFrame:
    """International flows, with the small net flow from the rest of the UK added to one or the other."""
    flows = {
        "immigration": arriving + np.maximum(within_uk, 0),
        "emigration": leaving - np.minimum(within_uk, 0),
    }
    return pd.concat(tidy_rows(name, keys, flow, projected=projected) for name, flow in flows.items())


def years(table: Table) -> pd.Series:
    found = table.integers("year")
    table.refuse("year", ~found.between(1800, 2200), "is not a year from 1800 to 2200. Correct it.")
    return found


def ages(table: Table) -> pd.Series:
    """Single ages. The oldest may be open, as in 90+."""
    first, last = table.age_bands("age")
    table.refuse("age", first.isna(), "is not an age. Correct it or remove the row.")
    table.refuse("age", (first != last) & (first < first.max()), "is a band. Give single years of age.")
    return first.rename("age")


def year_headings(table: Table) -> dict[str, int]:
    """The headings that are years, such as "2016" or "2016 - 2017", and the first year of each."""
    matches = {heading: _YEAR_HEADING.fullmatch(str(heading)) for heading in table.frame.columns}
    return {heading: int(found[1]) for heading, found in matches.items() if found}
