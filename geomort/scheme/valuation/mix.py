"""How a scheme is spread over deciles, regions and districts, in tables that are safe to share."""

import numpy as np
import pandas as pd

from geomort.geography.areas import area_table
from geomort.geography.regions import REGIONS
from geomort.scheme.valuation.lives import Lives

_DECILES = pd.Series(0.1, range(1, 11))


def mixes(lives: Lives, min_count: int) -> dict[str, pd.DataFrame]:
    """Shares of the members that fall in some group, beside the share of England's neighbourhoods in it."""
    places, regions = lives.linked.table, area_table()["region"].value_counts(normalize=True)
    groupings = {
        "index_decile": ((lives.frame["centile"] + 9) // 10, _DECILES),
        "imd_decile": (places["imd_decile"], _DECILES),
        "region": (places["region"], regions.reindex(REGIONS)),
    }
    return {
        name: _shares(lives.frame, groups, england.index, min_count)
        .assign(england_share=england)
        .rename_axis(name)
        for name, (groups, england) in groupings.items()
        if groups.notna().any()
    }


def by_district(lives: Lives, min_count: int) -> pd.DataFrame:
    """`lives`, their shares and their mean `index`, by district code."""
    districts = lives.linked.table["lsoa"].map(area_table()["district"])
    table = _shares(lives.frame, districts, pd.Index(districts.dropna().unique(), name="area"), min_count)
    return table.assign(index=lives.frame["index"].groupby(districts).mean().where(table["lives"].notna()))


def suppressed(counts: pd.Series, min_count: int) -> pd.Series:
    """Where counts are too small to show. More are hidden until the total no longer gives those away."""
    occupied = counts[counts > 0].sort_values(kind="stable")
    hidden = int((occupied < min_count).sum())
    if hidden:
        hidden = max(hidden, int(np.searchsorted(occupied.cumsum(), min_count)) + 1)
    return pd.Series(counts.index.isin(occupied.index[:hidden]), counts.index)


def _shares(lives: pd.DataFrame, groups: pd.Series, order: pd.Index, min_count: int) -> pd.DataFrame:
    totals = lives["pension"].groupby(groups).agg(["size", "sum"]).reindex(order, fill_value=0)
    shares = totals / totals.sum()
    table = pd.DataFrame(
        {"lives": totals["size"], "lives_share": shares["size"], "pension_share": shares["sum"]}
    )
    return table.mask(suppressed(totals["size"], min_count), axis="index").astype({"lives": "Int64"})
