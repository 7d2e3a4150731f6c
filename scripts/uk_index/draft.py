"""Every area's pattern from the small-area fits, before it is calibrated to larger ones.

A draft has a row for each area. `FACTORS` are logs, which sum to the log of the index.
"""

import numpy as np
import pandas as pd

from geomort.nations import ENGLAND, WALES
from scripts.uk_index import blocks, covariates, samples
from scripts.uk_index.patterns import Recipe

FACTORS = ["socio_economic", "location", "own_deaths"]
TILTS = ["tilt_age", "tilt_sex"]
PRIOR_DEATHS = 300
# Deaths from 75 are blurred by care homes, so they borrow this much of what deaths under 75 say of a place.
_CARRIED_OVER = pd.Series({"socio_economic": 0, "location": 0.15, "own_deaths": 0.5})


def young_share() -> float:
    """The share of England's deaths that come before 75."""
    young, old = (blocks.english(band).sample["expected"].sum() for band in samples.BANDS)
    return young / (young + old)


def log_index(draft: pd.DataFrame) -> pd.Series:
    return draft[FACTORS].sum(axis="columns")


def first_draft(without: frozenset[int] = frozenset()) -> pd.DataFrame:
    """From fits that leave out the districts of these folds."""
    areas, share = covariates.england_and_wales(), young_share()
    young, old = (
        pd.concat(
            _band(band, areas[nation.holds(areas.index)], recipes, without)
            for nation, recipes in ((ENGLAND, blocks.ENGLISH_RECIPES), (WALES, blocks.WELSH_RECIPES))
        )
        for band in samples.BANDS
    )
    old[FACTORS] += young[FACTORS] * _CARRIED_OVER
    draft = share * young + (1 - share) * old
    in_england = ENGLAND.holds(draft.index)
    typical = np.polyfit(log_index(draft)[in_england], log_index(young)[in_england], 1)
    draft = draft.assign(
        tilt_age=log_index(young) - np.polyval(typical, log_index(draft)), district=areas["district"]
    )
    others = [
        blocked.best(recipes, without).at(blocked.sample).assign(district=blocked.sample["district"])
        for blocked, recipes in (
            (blocks.scottish(), blocks.SCOTTISH_RECIPES),
            (blocks.irish(), blocks.IRISH_RECIPES),
        )
    ]
    return pd.concat([draft, *others]).reindex(columns=[*FACTORS, *TILTS, "miscount", "district"]).fillna(0.0)


def _band(
    band: str, areas: pd.DataFrame, recipes: tuple[Recipe, ...], without: frozenset[int]
) -> pd.DataFrame:
    """A fit to England's MSOAs, at each LSOA's own covariates and location."""
    pattern, msoa = blocks.english(band).best(recipes, without), areas["msoa"]
    return (
        pattern.at(areas)
        .drop(columns="nuisance")
        .assign(
            own_deaths=msoa.map(pattern.own_deaths(PRIOR_DEATHS)).fillna(0) * (band == "young"),
            miscount=msoa.map(pattern.miscount(samples.msoas(band).loc[msoa.unique()])),
        )
    )
