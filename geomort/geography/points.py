"""Find the LSOA that holds a point."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geomort.errors import InputError, warn
from geomort.geography.boundaries import DEGREES, NATIONAL_GRID, load_boundaries
from geomort.sources.store import Store
from geomort.tables.table import Table

# The bundled coastline is generalised to 200 m, so a house on the shore can fall outside it.
_SHORE_METRES = 200


def locate(x: pd.Series, y: pd.Series, *, degrees: bool, store: Store | None = None) -> pd.Series:
    """The 2011 LSOA at each longitude and latitude, or easting and northing. Missing outside England."""
    shapes = load_boundaries("lsoa11", store)
    points = gpd.points_from_xy(x, y, crs=DEGREES if degrees else NATIONAL_GRID).to_crs(NATIONAL_GRID)
    west, south, east, north = shapes.total_bounds + _SHORE_METRES * np.array([-1, -1, 1, 1])
    near = np.flatnonzero((points.x > west) & (points.x < east) & (points.y > south) & (points.y < north))
    geometry, position = np.asarray(points), np.full(len(points), -1)
    shape, point = shapely.STRtree(geometry[near]).query(shapes.to_numpy(), predicate="intersects")
    position[near[point]] = shape
    ashore = near[position[near] < 0]
    point, shape = shapes.sindex.nearest(geometry[ashore], return_all=False, max_distance=_SHORE_METRES)
    position[ashore[point]] = shape
    return pd.Series(shapes.index.array.take(position, allow_fill=True), index=x.index, dtype="str")


def match_points(table: Table, store: Store) -> pd.DataFrame:
    """`link_status` and `lsoa` for a table of latitude and longitude, or else easting and northing."""
    degrees = "latitude" in table and "longitude" in table
    across, up = ("longitude", "latitude") if degrees else ("easting", "northing")
    x, y = (table.numbers(column, lenient=True) for column in (across, up))
    _check_units(x, y, degrees, table.source)
    impossible = (x.abs() > 180) | (y.abs() > 90) if degrees else False
    malformed = table.unreadable(across, x) | table.unreadable(up, y) | (x.isna() != y.isna()) | impossible
    usable = x.notna() & ~malformed
    lsoa = locate(x.where(usable), y.where(usable), degrees=degrees, store=store)
    if store.entry("boundaries_lsoa11") is None:
        warn(
            "The bundled boundaries are simplified, so a point near an edge can get the LSOA next door. "
            "Link by postcode where you can, or add full boundaries with geomort data add."
        )
    status = np.select(
        [lsoa.notna(), usable, malformed], ["matched", "outside_england", "malformed"], "missing"
    )
    places = pd.DataFrame({"link_status": status, "lsoa": lsoa.array})
    for column in ("postcode_clean", "lsoa21", "district_code", "region"):
        places[column] = pd.Series(dtype="str")
    return places


def _check_units(x: pd.Series, y: pd.Series, degrees: bool, source: str) -> None:
    across, up = x.median(), y.median()
    if degrees and max(abs(across), abs(up)) > 360:
        raise InputError(
            f"{source}: latitude and longitude look like metres. Name them easting and northing."
        )
    if degrees and 49 < across < 61 and -9 < up < 2:
        raise InputError(f"{source}: latitude and longitude look swapped. England is near latitude 52.")
    if not degrees and max(abs(across), abs(up)) < 360:
        raise InputError(
            f"{source}: easting and northing look like degrees. Name them longitude and latitude."
        )
