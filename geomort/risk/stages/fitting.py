"""Fit each stage, choosing its bandwidth if none is given."""

import itertools
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from geomort.progress import Progress
from geomort.risk.diagnostics import poisson_deviance
from geomort.risk.settings import EXACT_UP_TO, FitSettings
from geomort.risk.stages.bandwidth import scan, walk_down
from geomort.risk.stages.local import LocalRegression
from geomort.risk.stages.sample import Sample, Stage1
from geomort.risk.stages.spatial import SpatialSmoother

_START, _LIMITS, _STEP = 1.5, (0.05, 30), 1.5
_SPATIAL_STEP = 1.7
_CELLS_TO_SEARCH, _CELLS_TO_FIT = 4, 16
_CHECKED_AREAS = 1000


def uses_cells(areas: int, settings: FitSettings) -> bool:
    return areas > EXACT_UP_TO and not settings.exact


def fit_stage1(sample: Sample, settings: FitSettings, progress: Progress) -> tuple[Stage1, float | None]:
    """The fitted stage and its bandwidth, if its method has one."""
    if settings.method == "glm":
        from geomort.risk.stages.glm import PoissonGlm

        return PoissonGlm(sample), None
    if settings.method == "forest":
        from geomort.risk.stages.forest import Forest

        return Forest(sample, settings.seed), None
    model = LocalRegression.prepare(sample, settings, in_cells=uses_cells(len(sample.points), settings))
    tried = itertools.count(1)

    def deviance(bandwidth: float) -> float:
        f1 = model.at(bandwidth, rough=True).evaluate(sample.each_left_out()).f1
        count = next(tried)
        progress("Stage 1", count, count + 3)
        return poisson_deviance(sample.deaths, sample.expected * f1)

    bandwidth = settings.bandwidth or walk_down(deviance, _START, _LIMITS, _STEP)
    return model.at(bandwidth), bandwidth


def fit_stage2(
    places: np.ndarray, deaths: np.ndarray, expected: np.ndarray, settings: FitSettings, progress: Progress
) -> SpatialSmoother:
    """`expected` is the deaths expected after stage 1."""
    smoother = SpatialSmoother(places, deaths, expected, settings.prior_deaths)
    limits = _spatial_limits(places)

    def deviance(bandwidth_km: float) -> float:
        f2 = replace(smoother, bandwidth_km=bandwidth_km, cells_per_bandwidth=_CELLS_TO_SEARCH).f2()
        progress("Stage 2", np.log(bandwidth_km / limits[0]), np.log(limits[1] / limits[0]) + 1)
        return poisson_deviance(deaths, expected * f2)

    return replace(
        smoother,
        bandwidth_km=settings.spatial_bandwidth_km or scan(deviance, limits, _SPATIAL_STEP),
        cells_per_bandwidth=_CELLS_TO_FIT if uses_cells(len(places), settings) else None,
    )


def _spatial_limits(places: np.ndarray) -> tuple[float, float]:
    """From the usual gap between neighbours to the width of the whole territory, in kilometres."""
    distinct = np.unique(places, axis=0)
    extent = float(np.linalg.norm(np.ptp(distinct, axis=0)))
    gap = np.median(KDTree(distinct).query(distinct, 2)[0][:, 1]) if len(distinct) > 1 else 1.0
    smallest = max(float(gap), extent / 1000, 0.01)
    return smallest, max(extent, 2 * smallest)


def approximation_error(
    sample: Sample, smoother: SpatialSmoother, f1: np.ndarray, f2: np.ndarray, settings: FitSettings
) -> float:
    """The 99th percentile of the relative error in risk, from recomputing a sample of areas without cells."""
    rows = np.random.default_rng(settings.seed).permutation(len(f1))[:_CHECKED_AREAS]
    exact_f1 = f1[rows]
    if settings.bandwidth:
        exact = LocalRegression.prepare(sample, settings).at(settings.bandwidth)
        exact_f1 = exact.evaluate(sample.each_left_out().take(rows)).f1
    return float(np.quantile(np.abs(f1[rows] * f2[rows] / (exact_f1 * smoother.exact_f2(rows)) - 1), 0.99))
