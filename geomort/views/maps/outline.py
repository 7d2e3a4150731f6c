"""Polygons as flat arrays, which draw and store far faster than objects."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

_WEB_MERCATOR = "EPSG:3857"
_STEPS_ACROSS = 2**20
_MOST_LATITUDE_METRES = 2.0037e7


@dataclass(frozen=True)
class Outline:
    """Closed rings in Web Mercator, on a grid that is a millionth of the map's width."""

    points: np.ndarray
    ring_starts: np.ndarray
    """Where each ring starts in `points`, and where the last one ends."""
    area_starts: np.ndarray
    """The same for each area's rings."""
    origin: np.ndarray
    step: float

    @classmethod
    def of(cls, shapes: gpd.GeoSeries) -> "Outline":
        _, coordinates, offsets = shapely.to_ragged_array(
            shapely.orient_polygons(shapes.to_numpy()), include_z=False
        )
        area_starts = offsets[1][offsets[2]] if len(offsets) == 3 else offsets[1]
        # Shared corners are identical, so they stay identical and no gap can open between areas.
        metres = to_mercator(coordinates, shapes.crs)
        origin, step = metres.min(axis=0), float(np.ptp(metres, axis=0).max()) / _STEPS_ACROSS
        return cls(np.rint((metres - origin) / step).astype(np.int64), offsets[0], area_starts, origin, step)

    def on_grid(self, places: pd.DataFrame) -> np.ndarray:
        """Grid positions of a table's `longitude` and `latitude`."""
        return (
            to_mercator(places[["longitude", "latitude"]].to_numpy(), "EPSG:4326") - self.origin
        ) / self.step

    def area_of_points(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.area_starts) - 1), np.diff(self.ring_starts[self.area_starts]))

    def borders(self, *groupings: pd.Series) -> list[np.ndarray]:
        """For each grouping of the areas, the points that start an edge between groups or on the coast."""
        starts = np.delete(np.arange(len(self.points)), self.ring_starts[1:] - 1)
        corner = self.points[:, 0] * 2 * _STEPS_ACROSS + self.points[:, 1]
        ends = np.sort([corner[starts], corner[starts + 1]], axis=0)
        order = np.lexsort(ends)
        starts, twin_follows = starts[order], np.append((np.diff(ends[:, order]) == 0).all(axis=0), False)
        alone = ~twin_follows & ~np.roll(twin_follows, 1)
        groups = [pd.factorize(grouping)[0][self.area_of_points()[starts]] for grouping in groupings]
        return [np.sort(starts[alone | (twin_follows & (group != np.roll(group, -1)))]) for group in groups]


def to_mercator(coordinates: np.ndarray, crs: object) -> np.ndarray:
    from pyproj import Transformer

    x, y = Transformer.from_crs(crs, _WEB_MERCATOR, always_xy=True).transform(*coordinates.T)
    return np.column_stack([x, np.clip(y, -_MOST_LATITUDE_METRES, _MOST_LATITUDE_METRES)])
