"""How far a neighbourhood's true mortality may lie from its index, in each nation.

Each variance is of what the fit leaves unexplained, beyond chance, where no care home blurs the deaths.
"""

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from geomort.nations import ENGLAND, NORTHERN_IRELAND, SCOTLAND, WALES, nation_of
from geomort.risk.diagnostics import Z_95
from scripts.uk_index import blocks, samples
from scripts.uk_index.covariates import people

_FEWEST_DEATHS = 5


def deviations(draft: pd.DataFrame) -> dict[str, float]:
    """By nation, the standard deviation of the log of true mortality over the index."""
    zones = _without_care_homes([blocks.scottish()], blocks.SCOTTISH_RECIPES)
    scottish = _unexplained(zones)
    # Only Scotland has deaths for areas this small, so the others borrow its variation between neighbours.
    within = scottish - _unexplained(zones.groupby(samples.data_zones()["msoa"]).sum())
    size = people().sum(axis="columns").groupby(nation_of(people().index.to_series())).mean()
    bands = [blocks.english(band) for band in samples.BANDS]
    english = _unexplained(_without_care_homes(bands, blocks.ENGLISH_RECIPES))
    # With no deaths of its own to check against, a nation gets no allowance for the size of its areas.
    unchecked = _unexplained(_without_care_homes(bands, blocks.WELSH_RECIPES, blocked=True)) + within
    variances = {
        ENGLAND.name: english + within * size[SCOTLAND.name] / size[ENGLAND.name],
        WALES.name: unchecked,
        SCOTLAND.name: scottish,
        NORTHERN_IRELAND.name: unchecked + _flattening(draft),
    }
    return {nation: float(np.sqrt(variance)) for nation, variance in variances.items()}


def _without_care_homes(
    bands: list[blocks.Blocked], recipes: tuple[blocks.Recipe, ...], *, blocked: bool = False
) -> pd.DataFrame:
    """`deaths`, and those `fitted` without them, summed over the bands of ages."""
    totals = []
    for band in bands:
        sample, recipe = band.sample, band.choose(recipes)
        if blocked:
            risk = pd.concat(band.predict(recipe, fold) for fold in blocks.FOLDS)
        else:
            pattern = band.best(recipes)
            risk = pattern.linear.table["f1"] * pattern.bent.table["risk"]
        counts = pd.DataFrame({"deaths": sample["ratio"], "fitted": risk}).mul(
            sample["expected"], axis="index"
        )
        totals.append(counts[sample["beds"] == 0])
    return sum(totals).dropna()


def _unexplained(counts: pd.DataFrame) -> float:
    """The variance that, added to Poisson chance, puts 95% of the areas' deaths inside their intervals."""
    counts = counts[counts["fitted"] > _FEWEST_DEATHS]
    fitted = counts["fitted"] * counts["deaths"].sum() / counts["fitted"].sum()
    errors = np.log((counts["deaths"] + 0.5) / fitted).abs()
    return brentq(lambda variance: (errors / np.sqrt(variance + 1 / fitted)).quantile(0.95) - Z_95, 0, 1)


def _flattening(draft: pd.DataFrame) -> float:
    """Eleven districts decide how far to flatten preventable deaths, so the interval allows for none."""
    raw = blocks.irish().best(blocks.IRISH_RECIPES).at(samples.super_output_areas())["socio_economic"]
    return float((raw - draft["socio_economic"][NORTHERN_IRELAND.holds(draft.index)]).var() / Z_95**2)
