"""One pattern of mortality from one published ratio, by two calls of `geomort.fit`."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

import geomort
from geomort.risk.diagnostics import poisson_deviance
from scripts.uk_index.samples import CARE, MISCOUNTS


@dataclass(frozen=True)
class Recipe:
    """A log-linear fit on many covariates sets the expected deaths. The two stages then bend it, on a few."""

    many: tuple[str, ...]
    few: tuple[str, ...]
    bandwidth: float = 2.5


@dataclass(frozen=True)
class Pattern:
    linear: geomort.RiskFit
    bent: geomort.RiskFit

    def at(self, areas: pd.DataFrame) -> pd.DataFrame:
        """Logs of the factors: `socio_economic`, `location` and the `nuisance` that the index leaves out."""
        columns = areas.drop(columns=["ratio", "expected"], errors="ignore")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*far outside its fitted range")
            linear = self.linear.predict(columns.drop(columns="stratum", errors="ignore"))
            bent = self.bent.predict(columns)
        socio_economic = np.log(linear["socio_economic"] * bent["socio_economic"])
        return pd.DataFrame(
            {
                "socio_economic": socio_economic,
                "location": np.log(bent["f2"]),
                "nuisance": np.log(linear["f1"] * bent["f1"]) - socio_economic,
            }
        )

    def own_deaths(self, prior_deaths: float) -> pd.Series:
        """The log of actual over fitted deaths, with `prior_deaths` added to both."""
        table = self.bent.table
        return np.log((table["deaths"] + prior_deaths) / (table["expected"] * table["risk"] + prior_deaths))

    def miscount(self, areas: pd.DataFrame) -> pd.Series:
        """The log of the factor by which errors in the estimates of population moved the published ratio."""
        return (self.at(areas) - self.at(areas.drop(columns=MISCOUNTS)))["nuisance"]


def fit_pattern(sample: pd.DataFrame, recipe: Recipe) -> Pattern:
    sample = sample[sample["ratio"].notna()]
    nuisances = [name for name in CARE + MISCOUNTS if name in sample]
    linear = geomort.fit(
        sample.drop(columns="stratum", errors="ignore"),
        [*recipe.many, *nuisances],
        neutralise=nuisances,
        settings=geomort.FitSettings(method="glm", spatial_bandwidth_km=1),
    )
    f1, chief = linear.table["f1"], [name for name in ("care_beds", "miscount_65") if name in sample]
    bent = geomort.fit(
        sample.assign(ratio=sample["ratio"] / f1, expected=sample["expected"] * f1),
        [*recipe.few, *chief],
        neutralise=chief,
        settings=geomort.FitSettings(bandwidth=recipe.bandwidth),
    )
    return Pattern(linear, bent)


def deviance(sample: pd.DataFrame, risk: pd.Series) -> float:
    sample = sample.loc[risk.index].dropna(subset="ratio")
    expected = sample["expected"]
    return poisson_deviance(
        (sample["ratio"] * expected).to_numpy(), (risk[sample.index] * expected).to_numpy()
    )
