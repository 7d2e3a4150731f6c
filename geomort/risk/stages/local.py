"""Stage 1 by local linear regression, or by plain kernel smoothing, within strata.

Every area's normal equations are weighted sums of the same few moments, so one product of kernel weights
with a table of moments gives them all.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geomort.risk.settings import FitSettings
from geomort.risk.stages.cells import Cells, split_labels
from geomort.risk.stages.kernels import Gaussian, all_tiles, kernel_sums
from geomort.risk.stages.sample import Estimates, Sample, Targets, by_stratum

WIDENING = 1.25
_CELLS_IN_A_STRATUM = 5000
_NEIGHBOURS_TO_TRUST_CELLS = 1000
_SOLVED_AT_A_TIME = 4096
_LEAST_RIDGE = 1e-12


@dataclass(frozen=True)
class _Stratum:
    members: np.ndarray
    points: np.ndarray
    moments: np.ndarray
    """For each area, with z = (1, covariates): the upper triangle of E zz', then D z, then 1 if E > 0."""
    sources: np.ndarray
    """The points that the kernel is evaluated at: the areas, or their cells' centres."""
    source_of: np.ndarray
    source_moments: np.ndarray

    @classmethod
    def exact(cls, members: np.ndarray, points: np.ndarray, moments: np.ndarray) -> "_Stratum":
        return cls(members, points, moments, points, np.arange(len(members)), moments)


@dataclass(frozen=True)
class LocalRegression:
    strata: dict[int, _Stratum]
    terms: int
    floor: float
    settings: FitSettings
    bandwidth: float = 1.0
    dtype: type = np.float64

    @classmethod
    def prepare(cls, sample: Sample, settings: FitSettings, *, in_cells: bool = False) -> "LocalRegression":
        terms = 1 + sample.points.shape[1] * (settings.method == "local-linear")
        strata = {int(code): _stratum(sample, code, terms, in_cells) for code in np.unique(sample.strata)}
        return cls(strata, terms, sample.floor, settings)

    def at(self, bandwidth: float, *, rough: bool = False) -> "LocalRegression":
        """`rough` uses single precision, which is twice as fast and enough to compare bandwidths."""
        return replace(self, bandwidth=bandwidth, dtype=np.float32 if rough else np.float64)

    def evaluate(self, targets: Targets, *, variance: bool = False) -> Estimates:
        estimates = Estimates.blank(targets)
        for code, rows in by_stratum(targets):
            stratum, points = self.strata[code], targets.points[rows]
            own = None if targets.own is None else np.searchsorted(stratum.members, targets.own[rows])
            sums, widths = self._widened_sums(stratum, points, own)
            # Merging areas into cells matters most to those with few neighbours, so they are done again.
            thin = np.flatnonzero(sums[:, -1] < _NEIGHBOURS_TO_TRUST_CELLS)
            if self.dtype is np.float64 and stratum.sources is not stratum.points and len(thin):
                exact = _Stratum.exact(stratum.members, stratum.points, stratum.moments)
                sums[thin], widths[thin] = self._widened_sums(
                    exact, points[thin], None if own is None else own[thin]
                )
            estimates.widened[rows] = widths > self.bandwidth
            # A squared Gaussian kernel is the same kernel, narrower by the square root of two.
            squared = _sums(stratum, points, own, widths / np.sqrt(2), np.float32) if variance else None
            for start in range(0, len(rows), _SOLVED_AT_A_TIME):
                part = slice(start, start + _SOLVED_AT_A_TIME)
                self._solve(
                    estimates,
                    rows[part],
                    points[part],
                    sums[part],
                    None if squared is None else squared[part],
                )
        return estimates

    def _widened_sums(
        self, stratum: _Stratum, points: np.ndarray, own: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Weighted moments, and the bandwidth that each target needed to reach enough neighbours."""
        enough = np.clip(self.settings.min_neighbours, 0.01, (stratum.moments[:, -1].sum() - 1) / 2)
        widths = np.full(len(points), float(self.bandwidth))
        sums = _sums(stratum, points, own, widths, self.dtype)
        widened = thin = np.flatnonzero(sums[:, -1] < enough)

        def again(rows: np.ndarray, columns: slice) -> np.ndarray:
            return _sums(
                stratum, points[rows], None if own is None else own[rows], widths[rows], self.dtype, columns
            )

        while len(thin):
            widths[thin] *= WIDENING
            thin = thin[again(thin, slice(-1, None))[:, 0] < enough]
        if len(widened):
            sums[widened] = again(widened, slice(None))
        return sums, widths

    def _solve(
        self,
        estimates: Estimates,
        rows: np.ndarray,
        points: np.ndarray,
        sums: np.ndarray,
        squared: np.ndarray | None,
    ) -> None:
        normal = self._matrices(sums)
        slopes = np.arange(1, self.terms)
        normal[:, slopes, slopes] += max(self.settings.ridge, _LEAST_RIDGE) * normal[:, :1, 0]
        design = _design(points, self.terms)
        solved = np.linalg.solve(normal, np.stack([sums[:, -1 - self.terms : -1], design], axis=2))
        coefficients, influence = solved[:, :, 0], solved[:, :, 1]
        estimates.set_f1(rows, np.einsum("ij,ij->i", coefficients, design), self.floor)
        if self.terms > 1:
            estimates.slopes[rows] = coefficients[:, 1:]
        if squared is not None:
            spread = np.einsum("ij,ijk,ik->i", influence, self._matrices(squared), influence)
            local_ratio = sums[:, -1 - self.terms] / sums[:, 0]
            estimates.log_variance[rows] = spread.clip(0) * local_ratio / estimates.f1[rows] ** 2

    def _matrices(self, sums: np.ndarray) -> np.ndarray:
        upper = np.triu_indices(self.terms)
        column = np.empty((self.terms, self.terms), int)
        column[upper] = column.T[upper] = np.arange(len(upper[0]))
        return sums[:, column]


def _design(points: np.ndarray, terms: int) -> np.ndarray:
    return np.column_stack([np.ones(len(points)), points[:, : terms - 1]])


def _stratum(sample: Sample, code: int, terms: int, in_cells: bool) -> _Stratum:
    members = sample.members(code)
    points, deaths, expected = sample.points[members], sample.deaths[members], sample.expected[members]
    design = _design(points, terms)
    first, second = np.triu_indices(terms)
    moments = np.column_stack(
        [expected[:, None] * design[:, first] * design[:, second], deaths[:, None] * design, expected > 0]
    )
    moments = np.ascontiguousarray(moments)
    if in_cells and len(members) > 2 * _CELLS_IN_A_STRATUM:
        cells = Cells.around(points, split_labels(points, _CELLS_IN_A_STRATUM), expected)
        return _Stratum(members, points, moments, cells.centres, cells.label, cells.totals(moments))
    return _Stratum.exact(members, points, moments)


def _sums(
    stratum: _Stratum,
    points: np.ndarray,
    own: np.ndarray | None,
    widths: np.ndarray,
    dtype: Any,
    columns: slice = slice(None),
) -> np.ndarray:
    """Kernel-weighted moments at `points`, less the part that comes from each one's own area."""
    sources, values = stratum.sources, np.ascontiguousarray(stratum.source_moments[:, columns], dtype)
    usual = widths.min()
    symmetric = np.array_equal(points, sources) and (widths > usual).mean() < 0.2
    kernel = Gaussian(points, sources, usual if symmetric else widths, dtype)
    sums = kernel_sums(kernel, all_tiles(len(points), len(sources)), values, len(points), symmetric=symmetric)
    if symmetric and len(wider := np.flatnonzero(widths > usual)):
        sums[wider] = _sums(stratum, points[wider], None, widths[wider], dtype, columns)
    if own is not None:
        distance = np.square(points - sources[stratum.source_of[own]]).sum(axis=1)
        sums -= np.exp(-distance / (2 * widths**2))[:, None] * stratum.moments[own, columns]
    return sums
