"""Link postcodes or points to LSOA, district, region and deprivation, offline, keeping every row."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from geomort.errors import counted, listing, warn
from geomort.geography.areas import area_table, rows_for
from geomort.geography.deprivation import HOW_TO_ADD, choose_edition, deprivation
from geomort.geography.directory import load_directory
from geomort.geography.match import STATUSES, match_postcodes
from geomort.geography.regions import GROUP_X, district_table, north_south
from geomort.sources.store import Store
from geomort.tables.read import TableSource, open_table

POSTCODE_SPELLINGS = [
    "postal code",
    "pcode",
    "pcd",
    "pcds",
    "pc",
    "zip",
    "zip code",
    "postcodes",
    "home postcode",
    "member postcode",
    "address postcode",
]
_SPELLINGS = {
    "postcode": POSTCODE_SPELLINGS,
    "latitude": ["lat"],
    "longitude": ["long", "lon", "lng"],
    "easting": ["eastings", "east", "x"],
    "northing": ["northings", "north", "y"],
}
POSTCODE_CREDIT = (
    "Postcodes: Office for National Statistics, licensed under the Open Government Licence v3.0. Contains OS "
    "data © Crown copyright and database right 2022. Contains Royal Mail data © Royal Mail copyright and "
    "database right 2022."
)


@dataclass(frozen=True)
class Linked:
    """One row for each row given, in order, and what it was linked with."""

    table: pd.DataFrame
    postcode_vintage: str | None
    imd_edition: int | None

    def statuses(self) -> pd.DataFrame:
        """`rows` and `share` for every link status."""
        rows = self.table["link_status"].value_counts().reindex(STATUSES, fill_value=0)
        return pd.DataFrame({"rows": rows, "share": rows / len(self.table)})

    def notes(self) -> list[str]:
        """What the user can do to get more out of the link."""
        notes = [] if self.imd_edition else [HOW_TO_ADD]
        if lost := int((self.table["link_status"] == "not_found").sum()):
            notes.append(
                f"{counted(lost, 'postcode')} not found. The postcode table is from {self.postcode_vintage}; "
                "for newer postcodes run geomort data fetch onspd, "
                "or geomort data add on an ONS Postcode Directory."
            )
        return notes

    def summary(self) -> dict[str, Any]:
        linked = int(self.table["lsoa"].notna().sum())
        return {
            "rows": len(self.table),
            "linked": linked,
            "match_rate": linked / max(len(self.table), 1),
            "group_x": len(self.table) - linked,
            "statuses": self.statuses()["rows"].to_dict(),
            "north_south": self.table["north_south"].value_counts().sort_index().to_dict(),
            "postcode_vintage": self.postcode_vintage,
            "imd_edition": self.imd_edition,
        }


def link_postcodes(
    postcodes: Iterable[str | None], *, imd_edition: int | None = None, store: Store | None = None
) -> Linked:
    """Link postcodes as typed. A Series keeps its index."""
    store = store or Store()
    typed = postcodes if isinstance(postcodes, pd.Series) else pd.Series(postcodes, dtype="str")
    directory, areas = load_directory(store), area_table("lsoa11", store)
    places = match_postcodes(typed, directory, areas).set_axis(typed.index)
    return _described(places, areas, store, imd_edition, directory.vintage)


def link(
    source: TableSource,
    *,
    points: bool = False,
    imd_edition: int | None = None,
    rename: Mapping[str, str] | None = None,
    sheet: str | None = None,
    store: Store | None = None,
) -> Linked:
    """Every row and column of a file or frame, followed by where each row is.

    It links by postcode, or by coordinates if there is no postcode column or `points` is set.
    """
    store = store or Store()
    given = open_table(source, _SPELLINGS, rename=rename, sheet=sheet)
    table = given.select(_SPELLINGS, rename=rename)
    located = {"latitude", "longitude"} <= {*table.frame} or {"easting", "northing"} <= {*table.frame}
    if located and (points or "postcode" not in table):
        from geomort.geography.points import match_points

        places = match_points(table, store).set_axis(table.frame.index)
        linked = _described(places, area_table("lsoa11", store), store, imd_edition, None)
    else:
        table = given.select(_SPELLINGS, ["latitude", "longitude"] if points else ["postcode"], rename)
        linked = link_postcodes(table.frame["postcode"], imd_edition=imd_edition, store=store)
    return replace(linked, table=beside(given.frame, linked.table))


def beside(given: pd.DataFrame, added: pd.DataFrame) -> pd.DataFrame:
    """The user's columns and then ours. One of theirs with a name that we need gains "_given"."""
    renamed = {}
    for name in given.columns.intersection(added.columns):
        renamed[name] = f"{name}_given"
        while renamed[name] in given:
            renamed[name] += "_given"
    if renamed:
        warn(f"Your {listing(renamed)} kept as {listing(renamed.values())}, beside the new columns.")
    return pd.concat([given.rename(columns=renamed), added], axis="columns")


def _described(
    places: pd.DataFrame, areas: pd.DataFrame, store: Store, imd_edition: int | None, vintage: str | None
) -> Linked:
    edition = choose_edition(store, imd_edition)
    area = rows_for(areas[["name", "district", "region"]], places["lsoa"])
    district_code = places["district_code"].fillna(area["district"])
    names = areas.groupby("district")["district_name"].first().combine_first(district_table()["name"])
    region = area["region"].fillna(places["region"])
    table = places[["postcode_clean", "link_status", "lsoa"]].assign(
        district=rows_for(names.astype("str").to_frame("name"), district_code)["name"].fillna(district_code),
        region=region,
        north_south=north_south(region),
        **deprivation(places["lsoa"], places["lsoa21"], store, edition),
        lsoa_name=area["name"],
        district_code=district_code,
        region_group=area["region"].fillna(GROUP_X),
    )
    if store.entry("postcodes"):
        table["lsoa21"] = places["lsoa21"]
    return Linked(table, vintage, edition)
