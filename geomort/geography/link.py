"""Link postcodes or points to their area, district, nation and deprivation, offline, keeping every row."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from geomort.errors import InputError, counted, listing, warn
from geomort.geography.areas import area_table, rows_for
from geomort.geography.deprivation import HOW_TO_ADD, choose_edition, deprivation, nation_deciles
from geomort.geography.directory import load_directory
from geomort.geography.match import PLACE_COLUMNS, PRECISIONS, STATUSES, Matcher
from geomort.geography.regions import GROUP_X, district_table, north_south
from geomort.nations import ENGLAND, NATIONS, NORTHERN_IRELAND
from geomort.parallel import in_batches
from geomort.sources.store import Store
from geomort.tables.frames import as_frame, as_list, native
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
    "data © Crown copyright and database right 2025. Contains Royal Mail data © Royal Mail copyright and "
    "database right 2025."
)
_AT_A_TIME = 125_000
_ADD_DIRECTORY = "run geomort data fetch onspd, or geomort data add on an ONS Postcode Directory"
_FIRST_COLUMNS = ["postcode_clean", "link_status", "lsoa", "district", "region", "north_south"]


@dataclass(frozen=True)
class Linked:
    """Where each row is, and what it was linked with.

    Attributes:
        table: One row for each row given, in order and with the same index. `nation`, `area` (the LSOA, data
            zone or Super Output Area) and `district` cover the UK, and `precision` says how closely the row
            was placed: exact, estimated, partial or nation. `lsoa`, `region` and `imd_decile` are England's
            alone, and `link_status` is `outside_england` for any other place. `nation_decile` is the area's
            decile of deprivation within its own nation, once that nation's index has been added.
        postcode_vintage: The date of the postcode table, or None if the link was by coordinates.
        imd_edition: The year of the English Index of Multiple Deprivation, or None if none has been added.

    Example:
        >>> linked = geomort.link_postcodes(["FY1 1AD", "CF10 1AA", "nonsense"])
        >>> linked.summary()["nations"]
        {'England': 1, 'Wales': 1, 'Scotland': 0, 'Northern Ireland': 0}
    """

    table: pd.DataFrame
    postcode_vintage: str | None
    imd_edition: int | None

    def statuses(self) -> pd.DataFrame:
        """`rows` and `share` for every link status."""
        rows = self._counts("link_status", STATUSES)
        return pd.DataFrame({"rows": rows, "share": rows / len(self.table)})

    def notes(self, *, deprivation: bool = False) -> list[str]:
        """What the user can do to get more out of the link.

        Args:
            deprivation: Whether the result uses the IMD, so that its absence is worth a note. Default False.
        """
        table, notes = self.table, []
        if deprivation and not self.imd_edition and table["lsoa"].notna().any():
            notes.append(HOW_TO_ADD)
        if lost := int((table["link_status"] == "not_found").sum()):
            notes.append(
                f"{counted(lost, 'postcode')} not found. The postcode table is from {self.postcode_vintage}; "
                f"for newer postcodes {_ADD_DIRECTORY}."
            )
        if guessed := int((table["precision"] == "estimated").sum() if self.postcode_vintage else 0):
            notes.append(
                f"The area of {counted(guessed, 'postcode')} is estimated from coordinates, and may be the "
                f"one next door. For the official area {_ADD_DIRECTORY}."
            )
        if irish := int((table.loc[table["precision"] == "nation", "nation"] == NORTHERN_IRELAND.name).sum()):
            notes.append(
                f"{counted(irish, 'postcode')} in Northern Ireland with no area. BT postcodes have their own "
                f"licence and are not bundled: {_ADD_DIRECTORY}."
            )
        return notes

    def summary(self) -> dict[str, Any]:
        """Counts for JSON. `linked` and `match_rate` are of English LSOAs, and `in_area` of all areas."""
        linked = int(self.table["lsoa"].notna().sum())
        return {
            "rows": len(self.table),
            "linked": linked,
            "match_rate": linked / max(len(self.table), 1),
            "group_x": len(self.table) - linked,
            "in_area": int(self.table["area"].notna().sum()),
            "statuses": self.statuses()["rows"].to_dict(),
            "precision": self._counts("precision", PRECISIONS).to_dict(),
            "nations": self._counts("nation", [nation.name for nation in NATIONS]).to_dict(),
            "north_south": self.table["north_south"].value_counts().sort_index().to_dict(),
            "postcode_vintage": self.postcode_vintage,
            "imd_edition": self.imd_edition,
        }

    def _counts(self, column: str, values: Iterable[str]) -> pd.Series:
        return self.table[column].value_counts().reindex(list(values), fill_value=0)


def link_postcodes(
    postcodes: Iterable[str | None], *, imd_edition: int | None = None, store: Store | None = None
) -> Linked:
    """Find where postcodes are, however they were typed.

    Args:
        postcodes: One postcode or many, whole or partial: a list, an array or a Series, whose index is kept.
        imd_edition: 2015, 2019 or 2025, for England's deprivation columns. By default the first of 2019,
            2015 and 2025 that has been added.
        store: Where added official data is kept. By default the user's own store.

    Returns:
        A `Linked`, whose `table` has a row for each postcode.

    Example:
        >>> table = geomort.link_postcodes(["fy11ad", "EH14 4AS", "SW1"]).table
        >>> table[["postcode_clean", "nation", "area", "precision"]]
          postcode_clean    nation       area precision
        0        FY1 1AD   England  E01012737     exact
        1       EH14 4AS  Scotland  S01008425     exact
        2            SW1   England        NaN   partial
    """
    store, typed = store or Store(), as_postcodes(postcodes)
    directory, areas = load_directory(store), area_table("uk", store)
    matcher, names = Matcher(directory, areas.reset_index()[PLACE_COLUMNS]), _district_names(areas)
    batches = in_batches(
        lambda rows: _described(matcher.match(typed.iloc[rows]), names), len(typed), _AT_A_TIME
    )
    linked = _linked(pd.concat(batches, ignore_index=True), store, imd_edition, directory.vintage)
    return replace(linked, table=linked.table.set_axis(typed.index))


def as_postcodes(given: Any) -> pd.Series:
    """One column of postcodes in whatever a program holds them, with its index if it has one."""
    if isinstance(given, pd.Series):
        return native(given)
    if isinstance(given, pd.DataFrame) or hasattr(given, "column_names"):
        frame = as_frame(given)
        if frame.shape[1] != 1:
            raise InputError("Give one column of postcodes, or pass the whole table to geomort.link.")
        return native(frame.iloc[:, 0])
    if hasattr(given, "to_pandas"):
        return given.to_pandas()
    return pd.Series(given if isinstance(given, Mapping) else as_list(given), dtype="str")


def link(
    source: TableSource,
    *,
    points: bool = False,
    imd_edition: int | None = None,
    rename: Mapping[str, str] | None = None,
    sheet: str | None = None,
    ignore: Iterable[str] = (),
    store: Store | None = None,
) -> Linked:
    """Add to a table where each of its rows is.

    Args:
        source: A file, a frame, an Arrow table or a dict of columns. It needs `postcode`, or `latitude` and
            `longitude` in degrees, or `easting` and `northing` in metres of the British National Grid.
        points: Link by coordinates even if there are postcodes. Default False.
        imd_edition: As for `link_postcodes`.
        rename: Your headings mapped to the names above, for any that are not recognised.
        sheet: The worksheet of a workbook. By default the first that holds such a table.
        ignore: Headings of columns not to link by. They still come back in the result.
        store: Where added official data is kept. By default the user's own store.

    Returns:
        A `Linked`, whose `table` has your rows, columns and index, and then the new columns.

    Example:
        >>> members = pd.DataFrame({"Post Code": ["CF10 1AA", "M1 1AE"]}, index=["b", "a"])
        >>> geomort.link(members).table["district"].to_dict()
        {'b': 'Cardiff', 'a': 'Manchester'}
    """
    store = store or Store()
    given = open_table(source, _SPELLINGS, rename=rename, sheet=sheet)
    used = given.without(ignore)
    table = used.select(_SPELLINGS, rename=rename)
    located = {"latitude", "longitude"} <= {*table.frame} or {"easting", "northing"} <= {*table.frame}
    if located and (points or "postcode" not in table):
        from geomort.geography.points import match_points

        areas = area_table("uk", store)
        found = match_points(table, areas.reset_index()[PLACE_COLUMNS], store)
        linked = _linked(_described(found, _district_names(areas)), store, imd_edition, None)
    else:
        table = used.select(_SPELLINGS, ["latitude", "longitude"] if points else ["postcode"], rename)
        linked = link_postcodes(table.frame["postcode"], imd_edition=imd_edition, store=store)
    return replace(linked, table=beside(given.frame, linked.table.set_axis(given.frame.index)))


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


def _district_names(areas: pd.DataFrame) -> pd.DataFrame:
    names = areas.groupby("district")["district_name"].first().combine_first(district_table()["name"])
    return names.astype("str").to_frame("name")


def _described(found: pd.DataFrame, district_names: pd.DataFrame) -> pd.DataFrame:
    english = (found["nation"] == ENGLAND.name) & found["area"].notna()
    return found[["postcode_clean", "link_status"]].assign(
        lsoa=found["area"].where(english),
        district=rows_for(district_names, found["district"])["name"].fillna(found["district"]),
        region=found["region"],
        north_south=north_south(found["region"]),
        lsoa_name=found["name"].where(english),
        district_code=found["district"],
        region_group=found["region"].where(english, GROUP_X),
        **found.filter(["lsoa21", "nation", "area", "precision"]),
    )


def _linked(places: pd.DataFrame, store: Store, imd_edition: int | None, vintage: str | None) -> Linked:
    edition = choose_edition(store, imd_edition)
    ranks = deprivation(places, store, edition)
    own = nation_deciles(places, ranks, store)
    if "lsoa21" in places:
        places["lsoa21"] = places["lsoa21"].where(places["nation"] == ENGLAND.name)
    columns = [places[_FIRST_COLUMNS], ranks, places.drop(columns=_FIRST_COLUMNS), own]
    return Linked(pd.concat(columns, axis="columns"), vintage, edition)
