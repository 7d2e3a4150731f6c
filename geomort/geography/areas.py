"""Names, districts, regions and centres of areas: what is bundled, overlaid with what the user has added."""

import pandas as pd

from geomort.bundled import bundled_path
from geomort.errors import InputError
from geomort.geography.regions import region_of
from geomort.nations import ENGLAND
from geomort.sources.store import Store

AREA_COLUMNS = ["name", "msoa", "district", "district_name", "region", "latitude", "longitude", "rural_urban"]


def area_table(level: str = "lsoa11", store: Store | None = None) -> pd.DataFrame:
    """`AREA_COLUMNS` by area, for `lsoa11`, `lsoa21`, `msoa11` or `msoa21`. What is unknown is missing."""
    store = store or Store()
    if level.startswith("msoa"):
        return _middle_areas(area_table(level.replace("msoa", "lsoa"), store))
    bundled = pd.read_parquet(bundled_path("lookups/lsoa11.parquet")).set_index("area")
    added = store.read(f"areas_{level}")
    if added is None and level == "lsoa11":
        return bundled.reindex(columns=AREA_COLUMNS)
    added = store.read("boundaries_lsoa21", ["area"]) if added is None else added
    if added is None:
        raise InputError("Nothing is known of the 2021 LSOAs. Add their lookup with geomort data add.")
    added = added[ENGLAND.holds(added["area"])].set_index("area").reindex(columns=AREA_COLUMNS)
    added["region"] = added["region"].astype("str").fillna(region_of(added["district"].astype("str")))
    # An LSOA keeps its 2011 code only if it is the same area, but its MSOA may have changed.
    known = bundled if level == "lsoa11" else bundled.reindex(added.index).drop(columns="msoa")
    added = added.reindex(added.index.union(known.index))
    known = known.reindex(added.index)
    # A name must not stay beside a code that has been replaced.
    known["district_name"] = known["district_name"].where(
        added["district"].isna() | (added["district"] == known["district"])
    )
    for column, values in known.items():
        added[column] = added[column].astype(values.dtype).fillna(values)
    return added


def _middle_areas(small: pd.DataFrame) -> pd.DataFrame:
    groups = small.groupby("msoa")
    middle = groups[["name", "district", "district_name", "region"]].first()
    middle["name"] = middle["name"].str[:-1]
    middle[["latitude", "longitude"]] = groups[["latitude", "longitude"]].mean()
    return middle.rename_axis("area").reindex(columns=AREA_COLUMNS)


def rows_for(table: pd.DataFrame, areas: pd.Series) -> pd.DataFrame:
    """`table`'s row for each of `areas`, missing where it has none. Each distinct area is looked up once."""
    codes, distinct = pd.factorize(areas, use_na_sentinel=False)
    return table.reindex(distinct).reset_index(drop=True).take(codes).set_axis(areas.index)
