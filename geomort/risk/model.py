"""The two-stage model of Cairns, Wen and Kleinow: an area's death rate is the national rate × F1 × F2."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geomort.errors import InputError, listing
from geomort.progress import Progress, silent
from geomort.risk import diagnostics
from geomort.risk.diagnostics import Z_95, Diagnostics
from geomort.risk.index import AreaIndex, FitScope, centiles
from geomort.risk.inputs import AreaTable, PreparedAreas, read_new_areas
from geomort.risk.settings import FitSettings
from geomort.risk.stages import fitting
from geomort.risk.stages.local import LocalRegression
from geomort.risk.stages.sample import Estimates, Sample, Stage1, Targets
from geomort.risk.stages.spatial import SpatialSmoother, on_sphere
from geomort.risk.stages.standardise import Standardiser, fewest_areas
from geomort.tables.read import TableSource

_MOST_LOG_ERROR = 1.0
_FAR_AWAY_KM = 2000


@dataclass(frozen=True)
class _Surface:
    """Both fitted stages, and what turns their values into an index and an interval."""

    standardiser: Standardiser
    stage1: Stage1
    stage2: SpatialSmoother
    neutralise: Sequence[str]
    dispersion: float
    counted: bool
    unexplained_variance: float = 0.0
    scale: float = 1.0

    def neutral_f1(self, areas: pd.DataFrame, targets: Targets, f1: np.ndarray) -> np.ndarray:
        nuisances = areas.columns.intersection(self.neutralise)
        if nuisances.empty:
            return f1
        return self.stage1.evaluate(
            replace(targets, points=self.standardiser.points(areas.drop(columns=nuisances)))
        ).f1

    def estimation_variance(self, first: Estimates, f2_log_variance: np.ndarray) -> np.ndarray:
        return (max(self.dispersion, 1) * (first.log_variance + f2_log_variance)).clip(max=_MOST_LOG_ERROR**2)

    def table(
        self, areas: pd.Index, f1: np.ndarray, neutral_f1: np.ndarray, f2: np.ndarray, variance: np.ndarray
    ) -> pd.DataFrame:
        risk, socio_economic = f1 * f2, neutral_f1 * self.scale
        index = socio_economic * f2
        spread = np.exp(Z_95 * np.sqrt(variance + self.unexplained_variance))
        columns = {
            "f1": f1,
            "f2": f2,
            "risk": risk,
            "index": index,
            "centile": centiles(index),
            "risk_lower": risk / spread,
            "risk_upper": risk * spread,
            "index_lower": index / spread,
            "index_upper": index * spread,
            "socio_economic": socio_economic,
            "standard_error": np.sqrt(variance),
        }
        return pd.DataFrame(columns, index=areas)


@dataclass(frozen=True)
class RiskFit:
    """A fitted model. `fit` makes one."""

    table: pd.DataFrame
    """By area: `f1`, `f2`, `risk`, `index`, `centile` and 95% intervals. No area uses its own deaths."""
    areas: pd.DataFrame
    covariates: tuple[str, ...]
    neutralise: tuple[str, ...]
    settings: FitSettings
    """As given, with the bandwidths that were chosen."""
    diagnostics: Diagnostics
    seconds: dict[str, float]
    _surface: _Surface = field(repr=False)
    scope: FitScope = field(default_factory=FitScope)
    level: float | None = None

    def predict(self, areas: TableSource, *, rename: Mapping[str, str] | None = None) -> pd.DataFrame:
        """Both stages at other areas' covariates and locations. A neutralised covariate may be left out.

        Centiles rank the new areas among themselves if they outnumber the fitted ones, else among those.
        """
        new = read_new_areas(areas, self.covariates, self.neutralise, rename=rename)
        surface, places = self._surface, _places(new)
        if np.median(KDTree(surface.stage2.places).query(places[:1000])[0]) > _FAR_AWAY_KM:
            raise InputError(
                "The new areas are far from every fitted one. Are latitude and longitude swapped?"
            )
        surface.standardiser.warn_if_outside(new)
        targets = surface.standardiser.targets(new)
        first = surface.stage1.evaluate(targets, variance=True)
        f2, f2_variance = surface.stage2.f2_and_log_variance(places)
        neutral = surface.neutral_f1(new, targets, first.f1)
        table = surface.table(
            new.index, first.f1, neutral, f2, surface.estimation_variance(first, f2_variance)
        )
        if len(table) < len(self.table):
            table["centile"] = centiles(table["index"].to_numpy(), among=self.table["index"].to_numpy())
        return table

    def to_index(self, *, predicted: pd.DataFrame | None = None, basis: FitScope | None = None) -> AreaIndex:
        """The index to price and map with: the `predicted` areas', if they outnumber the fitted ones."""
        table = predicted if predicted is not None and len(predicted) > len(self.table) else self.table
        model = {
            "covariates": self.covariates,
            "neutralise": self.neutralise,
            "settings": asdict(self.settings),
            "level": self.level,
            "counted": self._surface.counted,
        }
        return AreaIndex(table, basis or self.scope, model)

    def slopes_by_stratum(self) -> pd.DataFrame:
        """The median local slope of each covariate, as a proportion of F1 for one standard deviation."""
        strata = self.areas.get("stratum", pd.Series("all", self.areas.index))
        return self.diagnostics.slopes.groupby(strata).median()

    def summary(self) -> dict[str, Any]:
        checks, slopes = self.diagnostics, self.slopes_by_stratum()
        return {
            "areas": len(self.table),
            "deaths": float(self.areas["deaths"].sum()),
            **asdict(self.settings),
            "neutralised": self.neutralise,
            "level": self.level,
            "deviance": checks.deviance,
            "regions": checks.regions.to_dict("index"),
            "location_share": checks.location_share,
            "covariates": {
                name: {"importance": checks.importance[name], "slopes": slopes[name].to_dict()}
                for name in self.covariates
            },
            "morans_i": checks.morans_i,
            "dispersion": checks.dispersion,
            "unexplained_sd": checks.unexplained_sd,
            "widened": checks.widened,
            "floored": checks.floored,
            "approximation_error": checks.approximation_error,
            "seconds": self.seconds,
        }


def fit(
    areas: TableSource,
    covariates: Sequence[str],
    *,
    neutralise: Sequence[str] = (),
    settings: FitSettings | None = None,
    progress: Progress = silent,
) -> RiskFit:
    """Fit to `area, deaths, expected, latitude, longitude`, the covariates, and optionally `stratum, region`.

    Covariates in `neutralise`, such as care-home beds, count in `risk` but are held at their mean in `index`.
    """
    prepared = AreaTable(areas, covariates).band(FitScope())
    return fit_prepared(prepared, neutralise, settings or FitSettings(), progress)


def fit_prepared(
    prepared: PreparedAreas, neutralise: Sequence[str], settings: FitSettings, progress: Progress
) -> RiskFit:
    table, covariates = prepared.areas, prepared.covariates
    _check_fittable(table, covariates, neutralise)
    deaths, expected = table["deaths"].to_numpy(float), table["expected"].to_numpy(float)
    standardiser = Standardiser(table, covariates, normal_scores=settings.normal_scores)
    where = standardiser.targets(table)
    sample = Sample(where.points, where.strata, deaths, expected)

    started = time.perf_counter()
    progress("Stage 1", 0, 1)
    stage1, bandwidth = fitting.fit_stage1(sample, settings, progress)
    first = stage1.evaluate(sample.each_left_out(), variance=True)
    progress("Stage 1", 1, 1)
    between = time.perf_counter()
    stage2 = fitting.fit_stage2(_places(table), deaths, expected * first.f1, settings, progress)
    f2, f2_variance = stage2.f2_and_log_variance()
    progress("Stage 2", 1, 1)
    seconds = {"stage1": between - started, "stage2": time.perf_counter() - between}

    progress("Index and diagnostics", 0, 2)
    used, fitted = expected > 0, expected * first.f1 * f2
    dispersion = float(np.mean(diagnostics.pearson_residuals(deaths[used], fitted[used]) ** 2))
    surface = _Surface(standardiser, stage1, stage2, tuple(neutralise), dispersion, prepared.counted)
    neutral = surface.neutral_f1(table, sample.each_left_out(), first.f1)
    variance = surface.estimation_variance(first, f2_variance)
    # No area's deaths are in its own estimate, so the residuals show the whole error, estimation included.
    excess = diagnostics.excess_variance(deaths[used], fitted[used], counted=prepared.counted)
    surface = replace(
        surface,
        unexplained_variance=max(0.0, float(np.log1p(excess) - np.average(variance, weights=expected))),
        scale=1 / np.average(neutral * f2, weights=expected),
    )
    progress("Index and diagnostics", 1, 2)
    settings = replace(settings, bandwidth=bandwidth, spatial_bandwidth_km=stage2.bandwidth_km)
    results = surface.table(table.index, first.f1, neutral, f2, variance).join(table[["deaths", "expected"]])
    checks = _diagnose(table, covariates, sample, surface, first, f2, settings)
    progress("Index and diagnostics", 2, 2)
    return RiskFit(
        results,
        table,
        tuple(covariates),
        tuple(neutralise),
        settings,
        checks,
        seconds,
        surface,
        prepared.scope,
        prepared.level,
    )


def _places(areas: pd.DataFrame) -> np.ndarray:
    return on_sphere(areas["latitude"].to_numpy(), areas["longitude"].to_numpy())


def _check_fittable(areas: pd.DataFrame, covariates: Sequence[str], neutralise: Sequence[str]) -> None:
    if strangers := [name for name in neutralise if name not in covariates]:
        raise InputError(
            f"{listing(strangers)} cannot be neutralised unless it is also among the covariates."
        )
    used, needed = int((areas["expected"] > 0).sum()), fewest_areas(len(covariates))
    if used < needed:
        raise InputError(
            f"Only {used} areas have expected deaths. With these covariates a fit needs {needed}."
        )
    ratio = areas["deaths"].sum() / areas["expected"].sum()
    if ratio == 0:
        raise InputError("No area has any deaths, so there is nothing to fit.")
    if not 0.1 < ratio < 10:
        raise InputError(
            f"Deaths total {ratio:.3g} times those expected. Both columns must be counts of deaths."
        )


def _diagnose(
    areas: pd.DataFrame,
    covariates: Sequence[str],
    sample: Sample,
    surface: _Surface,
    first: Estimates,
    f2: np.ndarray,
    settings: FitSettings,
) -> Diagnostics:
    deaths, used, targets = sample.deaths, sample.expected > 0, sample.each_left_out()
    fitted = {"stage1": sample.expected * first.f1, "stage2": sample.expected * first.f1 * f2}
    neighbours = diagnostics.nearest_neighbours(surface.stage2.places[used])
    stage1 = surface.stage1
    rough = stage1.at(stage1.bandwidth, rough=True) if isinstance(stage1, LocalRegression) else stage1
    slopes = (
        diagnostics.slopes_by_difference(rough, targets) if np.isnan(first.slopes).all() else first.slopes
    )
    in_cells = fitting.uses_cells(len(areas), settings)
    return Diagnostics(
        deviance={
            stage: diagnostics.poisson_deviance(deaths, values)
            for stage, values in {"null": sample.expected, **fitted}.items()
        },
        regions=diagnostics.regional_ratios(areas, {"none": sample.expected, **fitted}),
        location_share=diagnostics.location_share(first.f1, f2),
        importance=pd.Series(diagnostics.importance(rough, targets, settings.seed), index=list(covariates)),
        slopes=pd.DataFrame(slopes / first.f1[:, None], index=areas.index, columns=list(covariates)),
        morans_i={
            stage: diagnostics.morans_i(diagnostics.pearson_residuals(deaths[used], values[used]), neighbours)
            for stage, values in fitted.items()
        },
        dispersion=surface.dispersion,
        unexplained_sd=float(np.sqrt(surface.unexplained_variance)),
        widened=int(first.widened.sum()),
        floored=int(first.floored.sum()),
        approximation_error=(
            fitting.approximation_error(sample, surface.stage2, first.f1, f2, settings) if in_cells else None
        ),
    )
