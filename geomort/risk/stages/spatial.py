"""Stage 2: smooth what stage 1 leaves unexplained with a Gaussian kernel on great-circle distance."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from geomort.risk.stages.cells import Cells, grid_labels
from geomort.risk.stages.kernels import STEPS, Gaussian, Tile, blocks, kernel_sums

EARTH_RADIUS_KM = 6371.0088
_REACH = 7.5
"""In bandwidths. Beyond it a weight is under 1e-12, and tiles wholly beyond it are skipped."""
_SMALLEST_CELL_KM = 0.02


def on_sphere(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """Points in three dimensions, in kilometres from the Earth's centre."""
    north, east = np.radians(latitude), np.radians(longitude)
    return EARTH_RADIUS_KM * np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )


class _GreatCircle(Gaussian):
    """The Gaussian kernel on the chord c, corrected to the haversine distance 2R asin(c / 2R)."""

    def __init__(self, targets: np.ndarray, sources: np.ndarray, bandwidth_km: float) -> None:
        centre = sources.mean(axis=0)
        super().__init__(targets - centre, sources - centre, bandwidth_km)
        self._diameter = STEPS * (2 * EARTH_RADIUS_KM) ** 2 / (2 * bandwidth_km**2)
        self._short = bandwidth_km < 100

    def exponents(self, rows: slice, columns: slice, out: np.ndarray) -> None:
        super().exponents(rows, columns, out)
        if self._short:
            # asin²(√s) = s + s²/3 + 8s³/45 + ..., and the rest cannot move a weight by 1e-10.
            out *= (out * (8 / 45 / self._diameter**2) + 1 / 3 / self._diameter) * out + 1
        else:
            out[:] = self._diameter * np.arcsin(np.sqrt((out / self._diameter).clip(0, 1))) ** 2


def _nearby_tiles(targets: np.ndarray, sources: np.ndarray, reach_km: float) -> list[Tile]:
    def boxes(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        starts = [block.start for block in blocks(len(points))]
        return np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)

    (low, high), (source_low, source_high) = boxes(targets), boxes(sources)
    gaps = np.maximum(low[:, None] - source_high, source_low - high[:, None]).clip(0)
    rows, columns = blocks(len(targets)), blocks(len(sources))
    return [(rows[i], columns[j]) for i, j in np.argwhere(np.square(gaps).sum(axis=2) <= reach_km**2)]


def _compact_order(points: np.ndarray) -> np.ndarray:
    """An order in which neighbours in the list are neighbours on the ground."""
    return KDTree(points, leafsize=32).indices


def nearby_sums(
    sources: np.ndarray, values: np.ndarray, bandwidth_km: float, targets: np.ndarray | None = None
) -> np.ndarray:
    """Kernel-weighted sums of `values` at `targets`, or at the sources themselves."""
    order = _compact_order(sources)
    target_order = order if targets is None else _compact_order(targets)
    there, here = sources[order], (sources if targets is None else targets)[target_order]
    sums = np.empty((len(here), values.shape[1]))
    sums[target_order] = kernel_sums(
        _GreatCircle(here, there, bandwidth_km),
        _nearby_tiles(here, there, _REACH * bandwidth_km),
        values[order],
        len(here),
        symmetric=targets is None,
    )
    return sums


@dataclass(frozen=True)
class SpatialSmoother:
    """F2 = (smoothed deaths + prior) / (smoothed deaths expected after stage 1 + prior)."""

    places: np.ndarray
    deaths: np.ndarray
    expected: np.ndarray
    prior_deaths: float
    bandwidth_km: float = 10.0
    cells_per_bandwidth: float | None = None
    """Merge areas into cubes this many times smaller than the bandwidth. None is exact."""

    def f2(self, targets: np.ndarray | None = None) -> np.ndarray:
        """At other places, or else at each area with its own deaths left out."""
        deaths, expected = self._sums(self.bandwidth_km, targets).T + self.prior_deaths
        return deaths / expected

    def f2_and_log_variance(self, targets: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        deaths, expected = self._sums(self.bandwidth_km, targets).T + self.prior_deaths
        squared = self._sums(self.bandwidth_km / np.sqrt(2), targets)[:, 1]
        return deaths / expected, squared / expected**2

    def _sums(self, bandwidth_km: float, targets: np.ndarray | None) -> np.ndarray:
        values = np.column_stack([self.deaths, self.expected])
        if self.cells_per_bandwidth is None:
            sums = nearby_sums(self.places, values, bandwidth_km, targets)
        else:
            size = max(bandwidth_km / self.cells_per_bandwidth, _SMALLEST_CELL_KM)
            cells = Cells.around(self.places, grid_labels(self.places, size), self.expected)
            sums = nearby_sums(cells.centres, cells.totals(values), bandwidth_km, targets)
            sums = sums[cells.label] if targets is None else sums
        return (sums - values if targets is None else sums).clip(0)

    def exact_f2(self, rows: np.ndarray) -> np.ndarray:
        """At a few of the areas, without cells."""
        values = np.column_stack([self.deaths, self.expected])
        sums = nearby_sums(self.places, values, self.bandwidth_km, self.places[rows]) - values[rows]
        return (sums[:, 0] + self.prior_deaths) / (sums[:, 1] + self.prior_deaths)
