"""The UK's boundaries at whichever level a table's keys refer to."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import geopandas as gpd
import pandas as pd

from geomort.errors import InputError, listing
from geomort.geography.areas import area_table, areas_of_2021, bundled_areas, rows_for
from geomort.geography.boundaries import added_boundaries, credits_for, dissolve, load_boundaries
from geomort.geography.deprivation import as_2021
from geomort.geography.groupings import GROUPINGS, YEARS, detect_grouping, grouping, is_known_place
from geomort.geography.points import locate
from geomort.nations import NATIONS, nation_of
from geomort.sources.areas.vintage import LEVEL_NAMES, area_level
from geomort.sources.store import Store
from geomort.views.maps.atlas import PLACE_COLUMNS, Atlas, Layer

_TOTAL = r"(?i)((grand|column|sub) ?)?totals?:?|all( areas| zones)?|overall"
_EVERY_NATION = tuple(nation.name for nation in NATIONS)
_MOST_KEPT = 8
_RECENT: dict[object, "Geography"] = {}
"""Merging neighbourhoods into larger areas takes a second or two, so the latest results are kept."""


@dataclass(frozen=True)
class Geography:
    shapes: gpd.GeoSeries
    places: pd.DataFrame
    credits: tuple[str, ...] = ()
    level: str | None = None
    """A key of `LEVEL_NAMES` or of `GROUPINGS`, or None for a user's own boundaries."""
    homes: pd.Series | None = None
    """The shape that holds each 2011 neighbourhood."""

    @property
    def description(self) -> str:
        return {**LEVEL_NAMES, **GROUPINGS, "lsoa11": "2011 neighbourhoods"}.get(
            self.level or "", "boundaries"
        )

    def is_total(self, keys: pd.Series) -> pd.Series:
        """Where a key with no shape is a total, or a place of another kind, and so is not a mistake."""
        total = keys.str.fullmatch(_TOTAL) | keys.isin(_EVERY_NATION)
        if not self.level:
            return total
        known = is_known_place(keys)
        if self.level.startswith("district"):
            # A district of another year is no total: its figures are missing from the map.
            known &= ~keys.isin(list(filter(_is_district, keys[known].unique())))
        return total | known

    def atlas(self, tables: Mapping[str, pd.DataFrame], layers: Sequence[Layer], title: str) -> Atlas:
        """A map of some tables, each indexed by the shapes' codes."""
        aligned = {label: table.reindex(self.shapes.index) for label, table in tables.items()}
        atlas = Atlas(self.shapes, self.places, aligned, layers, title, self.credits, homes=self.homes)
        if len(atlas.without_value()) == len(self.shapes):
            raise InputError(
                f"No area on the map has a value of {layers[0].column}. Choose another --column."
            )
        return atlas


def _is_district(key: str) -> bool:
    level = detect_grouping(alone := pd.Series([key])) or ""
    return level.startswith("district") and grouping(level).codes(alone).notna().item()


def find_geography(keys: pd.DataFrame, store: Store, source: str) -> tuple[Geography, str, pd.Series]:
    """The boundaries for the column that names the smallest areas; that column; and each row's code."""
    worded = [name for name, cells in keys.items() if cells.dropna().head(50).str.contains(r"[^\W\d]").any()]
    keys = keys[keys[worded].nunique().sort_values(ascending=False, kind="stable").index] if worded else keys
    keys = keys.apply(_without_nomis_labels) if worded else keys
    if not (found := _small_areas(keys, store, source) or _larger_areas(keys)):
        column = keys.columns[0]
        raise InputError(
            f"{source} is not keyed by the UK's LSOAs, data zones, MSOAs, districts, counties, regions or "
            f"nations: {column} has {listing(keys[column].dropna().unique(), 3)}. Give its areas with "
            "--boundaries. For postcodes, geomort link finds the areas."
        )
    level, column, codes = found
    nations = [nation.name for nation in NATIONS if nation.holds(codes).any()]
    return uk_geography(level, store, nations), column, codes.fillna(keys[column])


def _without_nomis_labels(keys: pd.Series) -> pd.Series:
    """Nomis's pages write an area as "E01000001 : City of London 001A" or as "lad2023:Leeds"."""
    if not keys.dropna().head(1).str.contains(":").any():
        return keys
    return keys.str.replace(r"^[a-z]+\d*:| : .*$", "", regex=True)


def _small_areas(keys: pd.DataFrame, store: Store, source: str) -> tuple[str, str, pd.Series] | None:
    for column, cells in keys.items():
        codes = cells.str.upper()
        # Areas whose codes both censuses use are the same in either, so the 2011 boundaries will do.
        recent = "21" in column and store.entry("boundaries_lsoa21")
        level = area_level(codes, store, census="21" if recent else None, source=source)
        if level and level.startswith(("lsoa", "msoa")):
            return level, column, codes
    return None


def _larger_areas(keys: pd.DataFrame) -> tuple[str, str, pd.Series] | None:
    """A column of codes is taken before one of names, unless the names are of far smaller areas."""
    found = [
        (level, column, grouping(level).codes(cells))
        for column, cells in keys.items()
        if (level := detect_grouping(cells))
    ]

    def merit(match: tuple[str, str, pd.Series]) -> int:
        _, column, codes = match
        return codes.nunique() * (
            2 if nation_of(keys[column].drop_duplicates().str.upper()).notna().any() else 1
        )

    return max(found, key=merit, default=None)


def uk_geography(level: str, store: Store, nations: Collection[str] = _EVERY_NATION) -> Geography:
    """The areas of some `nations`, given by name, at a level of `LEVEL_NAMES` or `GROUPINGS`."""
    # A store never alters a file, so the names of its files say whether it has changed.
    key = level, frozenset(nations), frozenset(entry.file for entry in store.entries().values())
    geography = _RECENT.get(key) or _draw(level, store, nations)
    if len(_RECENT) >= _MOST_KEPT:
        _RECENT.clear()
    _RECENT[key] = geography
    return geography


def _draw(level: str, store: Store, nations: Collection[str]) -> Geography:
    recent = level in ("lsoa21", "msoa21")
    shapes, areas = (
        _areas_of_2021(store) if recent else (load_boundaries("uk", store), area_table("uk", store))
    )
    areas = areas.reindex(shapes.index)
    areas = areas[areas["nation"].isin(nations)]
    shapes, homes = shapes[areas.index], areas.index.to_series()
    districts = areas["district_name"].map(_successors()).fillna(areas["district_name"])
    places = areas.assign(district=districts, region=areas["region"].fillna(areas["nation"]))
    if not level.startswith("lsoa"):
        homes = grouping(level).of_area[areas.index] if level in GROUPINGS else areas["msoa"]
        shapes, places = dissolve(shapes, homes), _larger_places(places, homes, level)
    if recent:
        homes = as_2021(area_table("uk", store).index.to_series(), store).map(homes)
    credits = credits_for(places["nation"].unique())
    return Geography(shapes, places.reindex(index=shapes.index, columns=PLACE_COLUMNS), credits, level, homes)


def _successors() -> pd.Series:
    """The name today of each district in the bundled table of areas."""
    latest = grouping(f"district_{max(YEARS)}")
    return latest.of_area.groupby(bundled_areas()["district_name"]).first().map(latest.names)


def _larger_places(places: pd.DataFrame, homes: pd.Series, level: str) -> pd.DataFrame:
    larger = places[PLACE_COLUMNS].groupby(homes).first()
    if level not in GROUPINGS:
        # An MSOA's name is that of its LSOAs without their letter, and likewise for a data zone's number.
        return larger.assign(name=larger["name"].str.replace(r"(?<=\d)[A-Z]$| - \d+$", "", regex=True))
    names = grouping(level).names[larger.index]
    region = names if level == "nation" else larger["region"]
    return larger.assign(
        name=names, district=names if level not in ("region", "nation") else None, region=region
    )


def _areas_of_2021(store: Store) -> tuple[gpd.GeoSeries, pd.DataFrame]:
    shapes = added_boundaries("lsoa21", store)
    shapes = load_boundaries("lsoa21", store) if shapes is None else shapes
    areas = areas_of_2021(store).reindex(shapes.index).assign(nation=nation_of(shapes.index.to_series()))
    if (unknown := areas["district_name"].isna()).any():
        # An area that is new since 2011 is in the district of the old one under it.
        inside = shapes[unknown].representative_point()
        beneath = locate(inside.x, inside.y, degrees=False, store=store, level="uk")
        areas = areas.fillna(rows_for(area_table("uk", store), beneath)[["district_name", "region"]])
    return shapes, areas
