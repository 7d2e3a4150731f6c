"""Find the area that holds a point."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geomort.errors import InputError, warn
from geomort.geography.areas import rows_for
from geomort.geography.boundaries import DEGREES, NATIONAL_GRID, load_boundaries
from geomort.nations import ENGLAND
from geomort.sources.store import Store
from geomort.tables.table import Table

# The bundled coastline is generalised to 200 m, so a house on the shore can fall outside it.
_SHORE_METRES = 200


def locate(
    x: pd.Series, y: pd.Series, *, degrees: bool, store: Store | None = None, level: str = "lsoa11"
) -> pd.Series:
    """The area of `level` at each longitude and latitude, or easting and northing, or missing if none is."""
    shapes = load_boundaries(level, store)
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


def match_points(table: Table, places: pd.DataFrame, store: Store) -> pd.DataFrame:
    """What `Matcher.match` gives, for a table of latitude and longitude, or else easting and northing."""
    degrees = "latitude" in table and "longitude" in table
    across, up = ("longitude", "latitude") if degrees else ("easting", "northing")
    x, y = (table.numbers(column, lenient=True) for column in (across, up))
    _check_units(x, y, degrees, table.source)
    impossible = (x.abs() > 180) | (y.abs() > 90) if degrees else False
    malformed = table.unreadable(across, x) | table.unreadable(up, y) | (x.isna() != y.isna()) | impossible
    usable = x.notna() & ~malformed
    area = locate(x.where(usable), y.where(usable), degrees=degrees, store=store, level="uk")
    found = rows_for(places.set_index("area", drop=False), area).reset_index(drop=True)
    detailed = store.read("boundaries_lsoa11", ["area"])
    rough = found["area"].notna() & ~found["area"].isin([] if detailed is None else detailed["area"])
    if rough.any():
        warn(
            "The bundled boundaries are simplified, so a point near an edge can get the area next door. "
            "Link by postcode where you can, or add full boundaries with geomort data add."
        )
    causes = {"matched": found["nation"] == ENGLAND.name, "outside_england": usable, "malformed": malformed}
    unknown = pd.Series(index=found.index, dtype="str")
    if store.entry("postcodes"):
        found["lsoa21"] = unknown
    return found.assign(
        postcode_clean=unknown,
        link_status=np.select(list(causes.values()), list(causes), "missing"),
        precision=unknown.mask(found["area"].notna(), "exact").mask(rough, "estimated"),
    )


def _check_units(x: pd.Series, y: pd.Series, degrees: bool, source: str) -> None:
    across, up = x.median(), y.median()
    if degrees and max(abs(across), abs(up)) > 360:
        raise InputError(
            f"{source}: latitude and longitude look like metres. Name them easting and northing."
        )
    if degrees and 49 < across < 61 and -9 < up < 2:
        raise InputError(f"{source}: latitude and longitude look swapped. The UK is near latitude 54.")
    if not degrees and max(abs(across), abs(up)) < 360:
        raise InputError(
            f"{source}: easting and northing look like degrees. Name them longitude and latitude."
        )
