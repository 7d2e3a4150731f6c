"""England's regions, which one each local authority district is in, and how districts have changed."""

from functools import cache

import pandas as pd

from geomort.bundled import bundled_path
from geomort.nations import ENGLAND, SOUTH

REGIONS = ENGLAND.regions
GROUP_X = "X"
"""Everyone who is not linked to an English LSOA."""


@cache
def district_changes() -> pd.DataFrame:
    """In order of `year`, each `old` district that became all or part of a `new` one, with their names."""
    return pd.read_csv(bundled_path("lookups/district_changes.csv"), encoding="utf-8")


def changed_names() -> pd.Series:
    """By code, the name of each district that a merger or a new code has touched."""
    changes = district_changes()
    names = dict(changes[["old", "old_name"]].to_numpy()) | dict(changes[["new", "new_name"]].to_numpy())
    return pd.Series(names, dtype="str")


def spanned(spans: pd.DataFrame) -> pd.DataFrame:
    """A row for each district code, from rows that run from a `first` code to a `last`."""
    codes = [
        [f"{first[0]}{number:08}" for number in range(int(first[1:]), int(last[1:]) + 1)]
        for first, last in zip(spans["first"], spans["last"], strict=True)
    ]
    return (
        spans.drop(columns=["first", "last"]).assign(district=codes).explode("district").set_index("district")
    )


def region_of(districts: pd.Series) -> pd.Series:
    return districts.map(_district_regions()).astype("str")


@cache
def _district_regions() -> pd.Series:
    return spanned(pd.read_csv(bundled_path("lookups/district_regions.csv"), encoding="utf-8"))["region"]


def north_south(regions: pd.Series) -> pd.Series:
    """The split of Cairns and others, in which the Midlands and anyone with no region count as north."""
    halves = pd.array(["north", "south"], dtype="str")
    return pd.Series(halves.take(regions.isin(SOUTH).to_numpy(int)), index=regions.index)
