"""Boundaries and centroids in map formats: GeoJSON, GeoPackage, shapefile and GeoParquet."""

import io
import warnings
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from geomort.errors import InputError
from geomort.sources.areas.descriptions import area_parts
from geomort.sources.areas.sheets import Part, Sheet
from geomort.sources.contents import Member
from geomort.tables.table import Table
from geomort.tables.text import heading_key

if TYPE_CHECKING:
    import geopandas as gpd

_SHAPEFILE, _GEOPACKAGE, _PARQUET = b"\x00\x00\x27\x0a", b"SQLite format", b"PAR1"
_COORDINATES = {"x", "y", "lat", "long", "latitude", "longitude"}


def is_map(content: bytes) -> bool:
    if content.startswith(_PARQUET):
        try:
            return b"geo" in (pyarrow.parquet.read_schema(pa.BufferReader(content)).metadata or {})
        except (pa.ArrowException, OSError):
            return False  # The table reader will say what is wrong.
    start = content[:4096].lstrip(b"\xef\xbb\xbf \r\n\t")
    return content.startswith((_SHAPEFILE, _GEOPACKAGE)) or (
        start[:1] == b"{" and b"FeatureCollection" in start
    )


def shape_parts(member: Member, content: bytes) -> list[Part]:
    """Polygons are boundaries, points are centroids, and features with no shape are a plain table."""
    features = _read(member, content)
    features.index = pd.RangeIndex(1, len(features) + 1)
    attributes = pd.DataFrame(features.drop(columns=features.geometry.name))
    sheet = Sheet(Table(attributes, member.source), file_name=member.place.name)
    if features.geometry.isna().all():
        return area_parts(sheet)
    if not sheet.code_columns["lsoa"]:
        return []
    shapes = _in_degrees(features.geometry, member.source)
    if (shapes.geom_type == "Point").all():
        kept = [name for name in attributes if heading_key(name) not in _COORDINATES]
        located = attributes[kept].assign(longitude=shapes.x, latitude=shapes.y)
        return area_parts(replace(sheet, table=Table(located, member.source)))
    table, areas, level = sheet.by_area("lsoa", sheet.code_columns["lsoa"][0])
    shapes = shapes[areas.index]
    table.refuse(str(areas.name), areas.duplicated(), "is there twice. Give one shape for each area.")
    polygons = shapes.geom_type.isin(["Polygon", "MultiPolygon"])
    table.refuse(str(areas.name), ~polygons, "has no polygon. Download the boundaries again.")
    frame = pd.DataFrame({"area": areas, "geometry": shapes.force_2d().to_wkb()})
    return [Part(f"boundaries_{level}", frame, f"20{level[-2:]}")]


def _read(member: Member, content: bytes) -> "gpd.GeoDataFrame":
    import geopandas as gpd

    try:
        if content.startswith(_PARQUET):
            return gpd.read_parquet(io.BytesIO(content))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # GDAL misses the suffix of a file in memory.
            features = gpd.read_file(
                member.location if content.startswith(_SHAPEFILE) else io.BytesIO(content)
            )
    except (RuntimeError, ValueError, OSError) as error:
        raise InputError(
            f"{member.source} is damaged, cut short or not a map. Download it again; a shapefile needs its "
            ".shx and .dbf files beside it."
        ) from error
    return features if "geometry" in features else gpd.GeoDataFrame(features, geometry=[None] * len(features))


def _in_degrees(shapes: "gpd.GeoSeries", source: str) -> "gpd.GeoSeries":
    """ONS's downloads are sometimes in grid metres though labelled as degrees, so trust the numbers."""
    in_metres = abs(shapes.total_bounds).max() > 360
    if shapes.crs is None or shapes.crs.is_projected != in_metres:
        shapes = shapes.set_crs(27700 if in_metres else 4326, allow_override=True)
    shapes = shapes.to_crs(4326)
    west, south, east, north = shapes.total_bounds
    if not (-9 < west <= east < 2.5 and 49 < south <= north < 61.5):
        raise InputError(f"{source} has shapes outside Britain. Save it in EPSG:4326 or EPSG:27700.")
    return shapes
