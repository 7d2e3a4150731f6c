"""How well a fit describes the deaths, and what drives it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from scipy.special import ndtri

from geomort.life.poisson import deviance
from geomort.risk.stages.sample import Stage1, Targets

Z_95 = ndtri(0.975)
_MORAN_NEIGHBOURS = 8
_IMPORTANCE_SAMPLE = 1500


@dataclass(frozen=True)
class Diagnostics:
    deviance: dict[str, float]
    """Poisson deviance with no effects (`null`) and, leaving each area out, after `stage1` and `stage2`."""
    regions: pd.DataFrame
    """Actual over expected, 100 being as expected: `none`, `stage1`, `stage2`."""
    location_share: float
    """The variance of log F2 as a share of that of log F1 plus that of log F2."""
    importance: pd.Series
    slopes: pd.DataFrame
    """By area, the proportional change in F1 for one standard deviation of each covariate."""
    morans_i: dict[str, dict[str, float]]
    dispersion: float
    """Pearson's statistic for each area: 1 if the deaths are Poisson about the fit."""
    unexplained_sd: float
    """How far areas' true log risks lie from the model's, apart from error in estimating it."""
    widened: int
    floored: int
    approximation_error: float | None
    """If areas were merged into cells, the relative error in risk that 99% of a sample are within."""


def poisson_deviance(deaths: np.ndarray, fitted: np.ndarray) -> float:
    return float(deviance(deaths, fitted))


def regional_ratios(areas: pd.DataFrame, fitted: dict[str, np.ndarray]) -> pd.DataFrame:
    regions = (
        areas["region"] if "region" in areas else pd.Series(index=areas.index, name="region", dtype="str")
    )
    totals = areas[["deaths"]].assign(**fitted).groupby(regions).sum()
    return 100 * totals[list(fitted)].rdiv(totals["deaths"], axis="index")


def location_share(f1: np.ndarray, f2: np.ndarray) -> float:
    social, spatial = np.log(f1).var(), np.log(f2).var()
    return float(spatial / (social + spatial)) if spatial > 0 else 0.0


def pearson_residuals(deaths: np.ndarray, fitted: np.ndarray) -> np.ndarray:
    return (deaths - fitted) / np.sqrt(fitted)


def nearest_neighbours(places: np.ndarray) -> np.ndarray:
    """For each place, the positions of its nearest others."""
    count = min(_MORAN_NEIGHBOURS, len(places) - 1)
    found = KDTree(places).query(places, count + 1, workers=-1)[1]
    # Among coincident points, a place need not come first in its own list.
    itself_last = np.argsort(found == np.arange(len(places))[:, None], axis=1, kind="stable")
    return np.take_along_axis(found, itself_last[:, :count], axis=1)


def morans_i(values: np.ndarray, neighbours: np.ndarray) -> dict[str, float]:
    """Moran's I with equal weights on each area's neighbours, and its z score under normality."""
    count, each = neighbours.shape
    centred = values - values.mean()
    spread = centred @ centred
    statistic = centred @ centred[neighbours].mean(axis=1) / spread if spread > 1e-12 else 0.0
    pairs = np.arange(count)[:, None] * count + neighbours
    mutual = np.isin(pairs, neighbours * count + np.arange(count)[:, None]).sum()
    s1 = (count * each + mutual) / each**2
    s2 = np.sum((1 + np.bincount(neighbours.ravel(), minlength=count) / each) ** 2)
    mean = -1 / (count - 1)
    variance = (count**2 * s1 - count * s2 + 3 * count**2) / ((count**2 - 1) * count**2) - mean**2
    return {"i": float(statistic), "z": float((statistic - mean) / np.sqrt(max(variance, 1e-12)))}


def excess_variance(deaths: np.ndarray, fitted: np.ndarray, *, counted: bool = True) -> float:
    """The variance of true over fitted risk: that of the residuals, less Poisson noise if it is known."""
    return max(0.0, float(np.sum(((deaths - fitted) ** 2 - counted * deaths) / fitted) / fitted.sum()))


def importance(stage1: Stage1, targets: Targets, seed: int) -> np.ndarray:
    """Each covariate's share of the squared change in F1 when covariates are shuffled, one at a time."""
    random = np.random.default_rng(seed)
    sample = targets.take(random.permutation(len(targets.points))[:_IMPORTANCE_SAMPLE])
    f1 = stage1.evaluate(sample).f1
    changes = np.zeros(sample.points.shape[1])
    for column in range(len(changes)):
        points = sample.points.copy()
        points[:, column] = random.permutation(points[:, column])
        changes[column] = np.mean((stage1.evaluate(replace(sample, points=points)).f1 - f1) ** 2)
    return changes / changes.sum() if changes.sum() > 0 else changes


def slopes_by_difference(stage1: Stage1, targets: Targets) -> np.ndarray:
    """For methods with no slopes of their own: the change in F1 across one standard deviation."""
    steps = np.eye(targets.points.shape[1]) / 2
    return np.column_stack(
        [
            stage1.evaluate(replace(targets, points=targets.points + step)).f1
            - stage1.evaluate(replace(targets, points=targets.points - step)).f1
            for step in steps
        ]
    )
