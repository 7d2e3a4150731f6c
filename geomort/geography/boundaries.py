"""Boundaries of areas, in British National Grid metres."""

from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geomort.bundled import bundled_path
from geomort.errors import InputError
from geomort.geography.areas import area_table
from geomort.nations import ENGLAND
from geomort.sources.store import Store

NATIONAL_GRID, DEGREES = "EPSG:27700", "EPSG:4326"
BUNDLED_FILE = "boundaries/lsoa11.parquet"
CREDIT = (
    "Boundaries: Office for National Statistics, licensed under the Open Government Licence v3.0. "
    "Contains OS data © Crown copyright and database right 2022."
)


def load_boundaries(level: str = "lsoa11", store: Store | None = None) -> gpd.GeoSeries:
    """Polygons by area for `lsoa11`, `lsoa21`, `msoa11` or `msoa21`. Those in the store take precedence."""
    store = store or Store()
    if level.startswith("msoa"):
        small = level.replace("msoa", "lsoa")
        return dissolve(load_boundaries(small, store), area_table(small, store)["msoa"])
    level = level.replace("uk", "lsoa11")
    added = store.read(f"boundaries_{level}")
    if added is None and level == "lsoa11":
        return _bundled()
    if added is None:
        raise InputError(
            "These are 2021 LSOAs, and only the 2011 boundaries are bundled. Get the 2021 ones with "
            "geomort data fetch boundaries_lsoa21, or add a file of them with geomort data add."
        )
    english = added[ENGLAND.holds(added["area"])].set_index("area")
    shapes = repaired(gpd.GeoSeries.from_wkb(english["geometry"], crs=DEGREES).to_crs(NATIONAL_GRID))
    if level == "lsoa11":
        shapes = pd.concat([shapes, _bundled().drop(shapes.index, errors="ignore")]).sort_index()
    return shapes


@cache
def _bundled() -> gpd.GeoSeries:
    table = pd.read_parquet(bundled_path(BUNDLED_FILE)).set_index("area")
    return gpd.GeoSeries.from_wkb(table["geometry"], crs=NATIONAL_GRID)


def repaired(shapes: gpd.GeoSeries) -> gpd.GeoSeries:
    """The same shapes with any self-intersections mended."""
    geometry = shapes.to_numpy().copy()
    broken = ~shapely.is_valid(geometry)
    # By linework, so that a ring touching itself round an enclave keeps its hole. The buffer drops lines.
    geometry[broken] = shapely.buffer(shapely.make_valid(geometry[broken], method="linework"), 0)
    return gpd.GeoSeries(geometry, index=shapes.index, crs=shapes.crs)


def dissolve(shapes: gpd.GeoSeries, groups: pd.Series) -> gpd.GeoSeries:
    """One shape for each group. `groups` is indexed like `shapes`."""
    geometry = shapes.to_numpy()
    members = shapes.groupby(groups.reindex(shapes.index)).indices
    merged = [_union(geometry[positions]) for positions in members.values()]
    return gpd.GeoSeries(merged, index=pd.Index(list(members), name="area"), crs=shapes.crs)


def _union(parts: np.ndarray) -> shapely.Geometry:
    """The fast union is right only where neighbours share their edges exactly."""
    try:
        merged = shapely.coverage_union_all(parts)
    except shapely.errors.GEOSException:
        return shapely.union_all(parts)
    return merged if merged.is_valid else shapely.union_all(parts)
