"""How national mortality has moved from year to year: the bundled period effects of a CBDX fit."""

from functools import cache

import numpy as np
import pandas as pd

from geomort.bundled import bundled_path
from geomort.sources.national.mortality import BUNDLED_YEAR, load_mortality

BUNDLED_FILE = "lookups/period_effects.csv"
FITTED_AGES = (65, 89)
LAST_ORDINARY_YEAR = 2019


@cache
def period_effects() -> pd.DataFrame:
    """By year, with columns for each sex's `level` and `slope`."""
    return (
        pd.read_csv(bundled_path(BUNDLED_FILE), index_col=["year", "sex"]).unstack().swaplevel(axis="columns")
    )


def loadings(ages: np.ndarray) -> np.ndarray:
    """What each age takes of the level and slope. Beyond the fitted ages, what the nearest takes."""
    return np.stack([np.ones(np.shape(ages)), np.clip(ages, *FITTED_AGES) - np.mean(FITTED_AGES)], axis=-1)


def england_rates(sex: str, ages: pd.Index, years: pd.Index) -> np.ndarray:
    """The base table, moved to each year. Years after the series take the last before the pandemic."""
    effects = period_effects()[sex][["level", "slope"]]
    known = np.where(years > effects.index[-1], LAST_ORDINARY_YEAR, np.maximum(years, effects.index[0]))
    change = effects.loc[known] - effects.loc[BUNDLED_YEAR - 1 : BUNDLED_YEAR + 1].mean()
    base = load_mortality().by_age(sex, BUNDLED_YEAR)[ages]
    return base[:, None] * np.exp(loadings(ages.to_numpy()) @ change.to_numpy().T)
