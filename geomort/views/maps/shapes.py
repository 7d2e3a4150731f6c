"""Find the boundaries that a table's keys refer to: England's, or those in a user's own file."""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import pandas as pd

from geomort.errors import InputError, counted, listing, warn
from geomort.geography.areas import area_table, rows_for
from geomort.geography.boundaries import CREDIT, DEGREES, dissolve, load_boundaries, repaired
from geomort.geography.points import locate
from geomort.sources.areas.vintage import area_level
from geomort.sources.store import Store
from geomort.tables.files import FilePath, existing_file
from geomort.tables.text import heading_key, tidy

_PLACE_COLUMNS = ["name", "district", "region"]
_SAMPLED_KEYS = 200


@dataclass(frozen=True)
class Geography:
    shapes: gpd.GeoSeries
    places: pd.DataFrame
    credits: tuple[str, ...] = ()
    level: str | None = None

    def codes(self, keys: pd.Series) -> pd.Series:
        """Each key as the shapes have it. A district may be given by name."""
        if self.level is None:
            return keys
        if self.level != "district":
            return keys.str.upper()
        by_name = {_district_key(name): code for code, name in self.places["name"].dropna().items()}
        return keys.map(lambda key: by_name.get(_district_key(key), key))


def english_level(keys: pd.Series, store: Store, source: str = "The table") -> str | None:
    """The kind of English area that most of the keys are, if any."""
    census = "21" if "21" in str(keys.name) else None
    if level := area_level(keys.str.upper(), store, census=census, source=source):
        return level
    sample = keys.dropna().head(_SAMPLED_KEYS).map(_district_key)
    districts = set(map(_district_key, area_table(store=store)["district_name"].dropna().unique()))
    return "district" if sample.isin(districts).mean() > 0.5 else None


def english_geography(level: str, store: Store) -> Geography:
    if level == "district":
        areas = area_table(store=store)
        shapes = dissolve(load_boundaries(store=store), areas["district"])
        places = areas.groupby("district").first().assign(name=lambda table: table["district_name"])
    else:
        shapes, places = load_boundaries(level, store), area_table(level, store)
    places = places.reindex(shapes.index)
    if (unknown := places["district_name"].isna() | places["region"].isna()).any():
        # An area that is new since 2011 is in the district of the old one under it.
        inside = shapes[unknown].representative_point()
        beneath = rows_for(area_table(store=store), locate(inside.x, inside.y, degrees=False, store=store))
        places = places.fillna(beneath[["district_name", "region"]])
    return Geography(
        shapes, places.assign(district=places["district_name"])[_PLACE_COLUMNS], (CREDIT,), level
    )


def own_geography(source: FilePath | gpd.GeoDataFrame, candidates: pd.DataFrame) -> tuple[Geography, str]:
    """A user's boundaries, keyed by the field that best matches a column of `candidates`; and that column."""
    frame, name = (
        (source, "The boundaries") if isinstance(source, gpd.GeoDataFrame) else (_read(source), str(source))
    )
    frame = _polygons(frame.reset_index(drop=not any(frame.index.names)), name)
    fields = {field: tidy(values) for field, values in frame.items() if field != frame.geometry.name}
    matches = {
        (field, column): keys.drop_duplicates().dropna().isin(values).sum()
        for column, keys in candidates.items()
        for field, values in fields.items()
    }
    if not any(matches.values()):
        raise InputError(
            f"{name}: no field ({listing(fields, 12)}) holds any of the table's keys. Check --key."
        )
    field, column = max(matches, key=matches.__getitem__)
    keys = fields[field].fillna("(no key)")
    shapes = repaired(frame.geometry)
    shapes = shapes.set_axis(pd.Index(keys, name="area")) if keys.is_unique else dissolve(shapes, keys)
    details = (
        pd.DataFrame({heading_key(heading): values for heading, values in fields.items()})
        .groupby(keys)
        .first()
    )
    return Geography(
        shapes, details.reindex(index=shapes.index, columns=_PLACE_COLUMNS).astype("str")
    ), column


def _district_key(name: str) -> str:
    return heading_key(name.replace("&", "and")).removesuffix("cityof").removesuffix("countyof")


def _read(path: FilePath) -> gpd.GeoDataFrame:
    file = existing_file(path)
    try:
        frame = gpd.read_parquet(file) if Path(path).suffix.lower() == ".parquet" else gpd.read_file(file)
    except (RuntimeError, ValueError, OSError) as error:
        raise InputError(
            f"{path} is not GeoJSON, a GeoPackage, a shapefile or GeoParquet, or is damaged."
        ) from error
    if not isinstance(frame, gpd.GeoDataFrame):
        raise InputError(f"{path} has no geometry. Give a file of boundaries.")
    return frame


def _polygons(frame: gpd.GeoDataFrame, name: str) -> gpd.GeoDataFrame:
    usable = frame.geom_type.isin(["Polygon", "MultiPolygon"]) & ~frame.is_empty
    if not usable.any():
        raise InputError(f"{name} has no polygons. A map needs areas, not points or lines.")
    if not usable.all():
        warn(f"{name}: left out {counted((~usable).sum(), 'feature')} with no polygon.")
    frame = frame[usable]
    if (frame.crs is None or frame.crs.is_geographic) and (
        abs(frame.total_bounds) > [360, 90, 360, 90]
    ).any():
        raise InputError(
            f"{name} is not in degrees, and does not say what its projection is. Save it with one."
        )
    return frame if frame.crs else frame.set_crs(DEGREES)
