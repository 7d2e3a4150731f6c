"""England's regions, and which one each local authority district is in."""

from functools import cache

import pandas as pd

from geomort.bundled import bundled_path
from geomort.nations import ENGLAND, SOUTH

REGIONS = ENGLAND.regions
GROUP_X = "X"
"""Everyone who is not linked to an English LSOA."""


@cache
def district_table() -> pd.DataFrame:
    """`region` by district code, and `name` for districts that have a line to themselves."""
    spans = pd.read_csv(bundled_path("lookups/district_regions.csv"))
    rows = [
        (f"E{number:08}", span.region, span.name if span.first == span.last else None)
        for span in spans.itertuples()
        for number in range(int(span.first[1:]), int(span.last[1:]) + 1)
    ]
    return pd.DataFrame(rows, columns=["district", "region", "name"]).set_index("district")


def region_of(districts: pd.Series) -> pd.Series:
    return districts.map(district_table()["region"]).astype("str")


def north_south(regions: pd.Series) -> pd.Series:
    """The split of Cairns and others, in which the Midlands and anyone with no region count as north."""
    halves = pd.array(["north", "south"], dtype="str")
    return pd.Series(halves.take(regions.isin(SOUTH).to_numpy(int)), index=regions.index)
