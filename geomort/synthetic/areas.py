"""Simulated covariates and deaths on England's real LSOAs, from a truth that is known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from geomort.geography.areas import area_table
from geomort.geography.boundaries import load_boundaries
from geomort.progress import Progress, silent
from geomort.risk.index import FitScope
from geomort.risk.model import fit
from geomort.risk.runs import FitRun
from geomort.risk.stages.spatial import on_sphere

COVARIATES = (
    "old_age_income",
    "employment",
    "bedrooms",
    "living_environment",
    "wider_barriers",
    "nursing_home_share",
    "residential_home_share",
)
NUISANCES = COVARIATES[-2:]

# Outside London, the densest LSOAs are taken as conurbations, and so on down, in about the real shares.
_STRATA = {"conurbation": 0.28, "city_town": 0.52, "rural_town": 0.11, "village": 0.09}
_WAVES = 200


@dataclass(frozen=True)
class SimulatedAreas:
    areas: pd.DataFrame
    """Ready for `fit`."""
    truth: pd.DataFrame
    """`f1`, `f2`, `risk`, `index`, and `own_risk`, which adds a part that nothing observable explains."""

    def fit(self, progress: Progress = silent) -> FitRun:
        fitted = fit(self.areas, COVARIATES, neutralise=NUISANCES, progress=progress)
        return FitRun(fitted, FitScope(simulated=True, notes=("The deaths and covariates are simulated.",)))

    def recovery(self, fitted: pd.DataFrame) -> dict[str, float]:
        """How close a fit's table is to the truth."""
        truth, used = self.truth, self.areas["expected"] > 0
        crude = (self.areas["deaths"][used] + 0.5) / self.areas["expected"][used]
        return {
            **{
                f"{name}_correlation": np.log(fitted[name]).corr(np.log(truth[name]))
                for name in ("f1", "f2", "risk", "index")
            },
            "log_risk_error": log_error(fitted["risk"], truth["risk"]),
            "crude_log_risk_error": log_error(crude, truth["risk"][used]),
            "interval_coverage": truth["own_risk"].between(fitted["risk_lower"], fitted["risk_upper"]).mean(),
        }


def log_error(estimate: pd.Series, truth: pd.Series) -> float:
    """Root mean squared error in log risk."""
    return float(np.sqrt(np.mean(np.log(estimate / truth) ** 2)))


def simulate_areas(
    *, seed: int = 0, count: int | None = None, mean_deaths: float = 40, unexplained_sd: float = 0.05
) -> SimulatedAreas:
    """Simulate covariates and deaths on England's LSOAs, from risks that are known.

    Args:
        seed: For the random numbers. By default 0.
        count: How many areas: a sample of the LSOAs, or copies nearby if there are too few. By default, all
            32,844.
        mean_deaths: The deaths that an area expects, on average. By default 40.
        unexplained_sd: The deviation of the log risks that no covariate explains. By default 0.05.

    Returns:
        The `areas`, ready for `fit`, and the `truth` about each.

    Example:
        >>> geomort.simulate_areas(count=300).truth.columns.tolist()
        ['f1', 'f2', 'risk', 'index', 'own_risk']
    """
    random = np.random.default_rng(seed)
    areas = _places(random, count)
    size, places = len(areas), on_sphere(areas["latitude"].to_numpy(), areas["longitude"].to_numpy())
    london, rural = (
        areas["stratum"].isin(names).to_numpy() for names in (["london"], ["rural_town", "village"])
    )
    northness = (areas["latitude"].to_numpy() - 52.4) / 1.1

    def noise(deviation: float) -> np.ndarray:
        return random.normal(0, deviation, size)

    def care_homes(share_with_one: float) -> np.ndarray:
        return (random.random(size) < share_with_one) * random.gamma(2, 0.03, size).clip(max=0.4)

    poverty = (
        0.25 * northness + 0.3 * _field(random, places, 30) + 0.5 * _field(random, places, 2) + noise(0.65)
    )
    poverty += 0.3 * (areas["stratum"] == "conurbation").to_numpy() - 0.5 * rural
    areas = areas.assign(
        old_age_income=expit(-1.85 + 0.75 * poverty + 0.5 * london + noise(0.3)),
        employment=expit(-2.35 + 0.62 * poverty - 0.15 * london + noise(0.25)),
        bedrooms=2.75 - 0.2 * poverty - 0.35 * london + 0.25 * rural + noise(0.25),
        living_environment=100 * expit(-1.5 + 0.25 * poverty + 0.5 * _field(random, places, 8) + noise(0.55)),
        wider_barriers=0.7 * poverty + 3.5 * london + 0.8 * _field(random, places, 25) + noise(1.0),
        nursing_home_share=care_homes(0.11),
        residential_home_share=care_homes(0.25),
    )
    social = _true_social_risk(areas, london, rural)
    f1 = social * (1 + 3.5 * areas["nursing_home_share"] + 1.5 * areas["residential_home_share"])
    f2 = np.exp(0.025 * northness + 0.035 * _field(random, places, 25))
    expected = random.gamma(9, mean_deaths / 9, size)
    f2 /= np.average(f2, weights=expected)
    f1 /= np.average(f1 * f2, weights=expected)
    own_risk = f1 * f2 * np.exp(noise(unexplained_sd) - unexplained_sd**2 / 2)
    index = social * f2 / np.average(social * f2, weights=expected)
    truth = pd.DataFrame({"f1": f1, "f2": f2, "risk": f1 * f2, "index": index, "own_risk": own_risk})
    return SimulatedAreas(areas.assign(deaths=random.poisson(expected * own_risk), expected=expected), truth)


def _true_social_risk(areas: pd.DataFrame, london: np.ndarray, rural: np.ndarray) -> pd.Series:
    """Curved, with an interaction, and different between strata, so that no method is handed its own form."""
    income, jobless = np.sqrt(areas["old_age_income"]) - 0.38, np.sqrt(areas["employment"]) - 0.3
    return np.exp(
        np.where(london, 0.8, 1.2) * income
        + np.where(rural, 0.6, 1.1) * jobless
        - 1.2 * income * jobless
        - 0.08 * (areas["bedrooms"] - 2.7)
        + 0.002 * (areas["living_environment"] - 20)
        - 0.05 * np.tanh(areas["wider_barriers"] / 2)
        - 0.06 * london
    )


def _places(random: np.random.Generator, count: int | None) -> pd.DataFrame:
    areas = area_table()[["latitude", "longitude", "region"]]
    outside_london = areas.index[areas["region"] != "London"]
    sparseness = load_boundaries().area[outside_london].rank(pct=True, method="first")
    edges = np.cumsum(list(_STRATA.values()))[:-1]
    areas["stratum"] = "london"
    areas.loc[outside_london, "stratum"] = np.array(list(_STRATA))[np.searchsorted(edges, sparseness)]
    if count is None:
        return areas
    if count <= len(areas):
        return areas.sample(count, random_state=random).sort_index()
    areas = areas.sample(count, replace=True, random_state=random)
    areas[["latitude", "longitude"]] += random.normal(0, 0.004, (count, 2))
    return areas.set_axis(pd.Index([f"SIM{number:07}" for number in range(count)], name="area"))


def _field(random: np.random.Generator, places: np.ndarray, range_km: float) -> np.ndarray:
    """A smooth random surface of variance 1: a sum of waves in random directions."""
    waves = zip(
        random.normal(0, 1 / range_km, (_WAVES, 3)), random.uniform(0, 2 * np.pi, _WAVES), strict=True
    )
    centred = (places - places.mean(axis=0)).astype(np.float32)
    total = sum(
        np.cos(centred @ direction.astype(np.float32) + np.float32(phase)) for direction, phase in waves
    )
    return np.sqrt(2 / _WAVES) * np.asarray(total, float)
