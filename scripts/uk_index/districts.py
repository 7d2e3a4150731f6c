"""Move each district towards its published life expectancy at 65, as far as such errors have been lasting."""

import numpy as np
import pandas as pd

from geomort.life.table import life_expectancy, qx_from_hazard
from geomort.nations import ENGLAND, NATIONS, Nation
from geomort.pricing.gradient import Gradient
from geomort.tables.text import SEXES
from scripts.uk_index.draft import TILTS
from scripts.uk_index.outcomes import PENSION_AGES, english_hazards, implied_e65, published_e65
from scripts.uk_index.samples import yearly_deaths

PERIODS = {"2013-2015": 0.4, "2016-2018": 0.6}
_MEAN, _GAP = np.array([0.5, 0.5]), np.array([0.5, -0.5])
"""Weights for men and women."""
_PRIOR_DISTRICTS = 20


def published_less_implied(
    draft: pd.DataFrame, gradient: Gradient, seen: pd.Index
) -> dict[str, pd.DataFrame]:
    """Years, for each period, by district and sex."""
    implied = {period: implied_e65(draft, gradient, period, miscounted=True) for period in PERIODS}
    return {period: (published_e65(period).reindex(seen) - implied[period]).dropna() for period in PERIODS}


def credit_districts(draft: pd.DataFrame, gradient: Gradient, seen: pd.Index) -> pd.DataFrame:
    """It adds `standard_error`: that of the log index of the area's whole district."""
    errors, draft = published_less_implied(draft, gradient, seen), draft.copy()
    deaths = yearly_deaths(slice(65, 90)).groupby(draft["district"]).sum()
    # England's deaths under 75 are already credited, so its districts move at the older ages only.
    untilt = -np.mean([gradient.powers[sex][60] / gradient.tilt_effects[sex][0, 60] for sex in SEXES])
    for nation in NATIONS:
        inside = nation.holds(draft.index)
        for sexes, step in ((_MEAN, [1, untilt * (nation is ENGLAND), 0]), (_GAP, [0, 0, 1])):
            years = pd.DataFrame({period: error @ sexes for period, error in errors.items()})
            lasting = _lasting(years, deaths, nation).loc[draft["district"][inside]]
            slope = _years_gained(gradient, step) @ sexes
            draft.loc[inside, ["location", *TILTS]] += np.outer(lasting["mean"] / slope, step)
            if sexes is _MEAN:
                draft.loc[inside, "standard_error"] = np.sqrt(lasting["variance"].to_numpy()) / abs(slope)
    return draft


def _lasting(errors: pd.DataFrame, deaths: pd.Series, nation: Nation) -> pd.DataFrame:
    """The `mean` and `variance` of the part of each district's error that lasts, by Bühlmann's credibility.

    What two periods' errors share is lasting. Their difference is chance, which is less where more die.
    """
    (earlier, later), weights = PERIODS, np.array([*PERIODS.values()])
    chance = ((errors[later] - errors[earlier]) ** 2 / 2 * deaths).mean() * (weights @ weights) / deaths
    inside = errors[nation.holds(errors.index)]
    inside = inside - np.average(inside, axis=0, weights=deaths[inside.index]) if len(inside) else inside
    # A small nation has too few districts to measure this alone, so it borrows from the whole UK's.
    own, everywhere = (np.nan_to_num(table[earlier].cov(table[later])) for table in (inside, errors))
    variance = max(np.average([own, everywhere], weights=[len(inside), _PRIOR_DISTRICTS]), 0)
    credibility = (variance / (variance + chance[inside.index])).reindex(deaths.index, fill_value=0)
    mean = (inside @ weights).reindex(deaths.index, fill_value=0)
    return pd.DataFrame({"mean": credibility * mean, "variance": (1 - credibility) * variance})


def _years_gained(gradient: Gradient, step: list[float], size: float = 0.01) -> np.ndarray:
    """For each sex, the slope of life expectancy at 65 along a step in the log index and the tilts."""
    slopes = []
    for sex in SEXES:
        logs = step @ np.vstack([gradient.powers[sex], gradient.tilt_effects[sex]])
        hazards = english_hazards(max(PERIODS), sex) * np.exp(np.outer([0, size], logs))
        slopes.append(np.diff(life_expectancy(qx_from_hazard(hazards[:, PENSION_AGES]))).item() / size)
    return np.array(slopes)
