"""How an index turns into a relative risk at each age: index^λ, rescaled to average 1."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from geomort.bundled import bundled_path
from geomort.life.mortality import AGES
from geomort.life.table import qx_from_hazard, survival
from geomort.risk.index import AreaIndex
from geomort.sources.national.mortality import load_mortality
from geomort.tables.text import SEXES

BUNDLED_FILE = "lookups/gradient.csv"
_TAIL = 0.005
_WIDEST_FLAT_BAND = 20
_AVERAGED_QUANTILES = (np.arange(2000) + 0.5) / 2000


@dataclass(frozen=True)
class Gradient:
    powers: dict[str, np.ndarray]
    """λ by sex and age."""
    averages: dict[str, np.ndarray]
    """The mean of index^λ over the people of each age."""
    bounds: tuple[float, float]
    """An index beyond these is priced at the bound, since a power would magnify its error."""
    tilt_effects: dict[str, np.ndarray] = field(default_factory=dict)
    """By sex, what one unit of each tilt adds to the log of the relative risk at each age."""

    def relative_risk(
        self, index: np.ndarray, sex: str, ages: np.ndarray | int, tilts: np.ndarray | None = None
    ) -> np.ndarray:
        """A multiple of the base table's force of mortality. It is 1 where the index is missing.

        `tilts` is shaped like `index`, with one more axis. Without it, an area is typical of its index.
        """
        ages = np.minimum(ages, AGES[-1])
        logs = np.log(np.clip(index, *self.bounds)) * self.powers[sex][ages]
        if tilts is not None:
            for number, effect in enumerate(self.tilt_effects.get(sex, ())):
                logs = logs + tilts[..., number] * effect[ages]
        return np.where(np.isnan(index), 1.0, np.exp(logs) / self.averages[sex][ages])


def tilts_of(rated: pd.DataFrame) -> np.ndarray:
    """How each area departs, by age and sex, from what is typical of its index: a column for each way.

    `rated` has the columns of `Ratings.at`. An index with one pattern for all ages gives no columns.
    """
    return rated.filter(regex="^tilt_").fillna(0).to_numpy(float)


def index_bounds(index: pd.Series) -> tuple[float, float]:
    lowest, highest = index.quantile([_TAIL, 1 - _TAIL])
    return float(lowest), float(highest)


def bundled_gradient(index: AreaIndex) -> Gradient:
    """The gradient that was calibrated with the bundled index."""
    return Gradient(_bundled("power"), _bundled("average"), index_bounds(index.table["index"]))


def gradient_for(index: AreaIndex) -> Gradient:
    """The bundled gradient, adapted to a user's own fit."""
    powers = {sex: _rebased(power, sex, index.scope.ages) for sex, power in _bundled("power").items()}
    values, bounds = index.table["index"], index_bounds(index.table["index"])
    weights = index.table.get("expected", pd.Series(1.0, values.index))
    typical = np.quantile(values.clip(*bounds), _AVERAGED_QUANTILES, weights=weights, method="inverted_cdf")
    averages = {sex: np.mean(typical[:, None] ** power, axis=0) for sex, power in powers.items()}
    return Gradient(powers, averages, bounds)


def _bundled(column: str) -> dict[str, np.ndarray]:
    table = pd.read_csv(bundled_path(BUNDLED_FILE))
    return {sex: table.loc[table["sex"] == sex, column].to_numpy() for sex in SEXES}


def _rebased(power: np.ndarray, sex: str, ages: tuple[int, int] | None) -> np.ndarray:
    """An index fitted to a band of ages already has that band's spread, so λ is 1 there."""
    if ages is None:
        return power
    first, last = ages
    if last - first < _WIDEST_FLAT_BAND:
        nearest = power[np.clip(AGES, first, last)]
        return np.divide(power, nearest, out=(last >= AGES).astype(float), where=nearest > 0)
    deaths = -np.diff(survival(qx_from_hazard(load_mortality().by_age(sex, 0))))
    return power / max(np.average(power[first : last + 1], weights=deaths[first : last + 1]), 1e-9)
