"""Polygons as flat arrays, which draw and store far faster than objects."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import Transformer

from geomort.geography.boundaries import DEGREES

WEB_MERCATOR = "EPSG:3857"
_STEPS_ACROSS = np.array([2**20, 2**16])
"""The most and the fewest steps across a map."""
_STEPS_AN_EDGE = 32
_MOST_LATITUDE_METRES = 2.0037e7


@dataclass(frozen=True)
class Outline:
    """Closed rings, on a grid that is far finer than their edges are long."""

    points: np.ndarray
    ring_starts: np.ndarray
    """Where each ring starts in `points`, and where the last one ends."""
    area_starts: np.ndarray
    """The same for each area's rings."""
    origin: np.ndarray
    step: float
    crs: Any

    @classmethod
    def of(cls, shapes: gpd.GeoSeries, crs: Any = WEB_MERCATOR) -> "Outline":
        geometry = shapes.to_numpy()
        coordinates, (sizes, owners) = shapely.get_coordinates(geometry), _rings(geometry)
        area_starts = np.searchsorted(owners, np.arange(len(geometry) + 1))
        # Shared corners are identical, so they stay identical and no gap can open between areas.
        metres = _projected(coordinates, shapes.crs, crs)
        origin, edge = metres.min(axis=0), np.median(abs(np.diff(metres, axis=0)).max(axis=1))
        step = float(np.clip(edge / _STEPS_AN_EDGE, *(np.ptp(metres, axis=0).max() / _STEPS_ACROSS)))
        points = np.rint((metres - origin) / step).astype(np.int64)
        return cls(points, np.append(0, np.cumsum(sizes)), area_starts, origin, step, crs)

    def on_grid(self, places: pd.DataFrame) -> np.ndarray:
        """Grid positions of a table's `longitude` and `latitude`."""
        metres = _projected(places[["longitude", "latitude"]].to_numpy(), DEGREES, self.crs)
        return (metres - self.origin) / self.step

    def area_of_points(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.area_starts) - 1), np.diff(self.ring_starts[self.area_starts]))

    def edge_starts(self) -> np.ndarray:
        """The points from which an edge runs to the next point."""
        return np.delete(np.arange(len(self.points)), self.ring_starts[1:] - 1)

    def borders(self, *groupings: pd.Series) -> list[np.ndarray]:
        """For each grouping of the areas, the points that start an edge between groups or on the coast."""
        starts = self.edge_starts()
        corner = self.points[:, 0] * 2 * _STEPS_ACROSS[0] + self.points[:, 1]
        ends = np.sort([corner[starts], corner[starts + 1]], axis=0)
        order = np.lexsort(ends)
        starts, twin_follows = starts[order], np.append((np.diff(ends[:, order]) == 0).all(axis=0), False)
        alone = ~twin_follows & ~np.roll(twin_follows, 1)
        groups = [pd.factorize(grouping)[0][self.area_of_points()[starts]] for grouping in groupings]
        return [np.sort(starts[alone | (twin_follows & (group != np.roll(group, -1)))]) for group in groups]


def _rings(geometry: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each ring's number of points, and its shape's position. Taking a shape apart is slow."""
    plain = shapely.get_type_id(geometry) == shapely.GeometryType.POLYGON
    plain &= (shapely.get_num_interior_rings(geometry) == 0) & ~shapely.is_empty(geometry)
    parts, shape_of_part = shapely.get_parts(geometry[~plain], return_index=True)
    rings, part_of_ring = shapely.get_rings(parts, return_index=True)
    owners = np.concatenate([np.flatnonzero(plain), np.flatnonzero(~plain)[shape_of_part[part_of_ring]]])
    order = np.argsort(owners, kind="stable")
    return shapely.get_num_coordinates(np.concatenate([geometry[plain], rings]))[order], owners[order]


def _projected(coordinates: np.ndarray, source: Any, target: Any) -> np.ndarray:
    if source is target:
        return coordinates
    x, y = Transformer.from_crs(source, target, always_xy=True).transform(*coordinates.T)
    return np.column_stack([x, np.clip(y, -_MOST_LATITUDE_METRES, _MOST_LATITUDE_METRES)])
