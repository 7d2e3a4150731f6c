"""How far a neighbourhood's true mortality may lie from its index, in each nation.

Each variance is of what the fit leaves unexplained, beyond chance, where no care home blurs the deaths.
"""

import numpy as np
import pandas as pd

from geomort.nations import ENGLAND, NORTHERN_IRELAND, SCOTLAND, WALES
from geomort.risk.diagnostics import Z_95, excess_variance
from scripts.uk_index import blocks, samples


def deviations(draft: pd.DataFrame) -> dict[str, float]:
    """By nation, the standard deviation of the log of true mortality over the index."""
    zones = _without_care_homes([blocks.scottish()], blocks.SCOTTISH_RECIPES)
    in_zones = _unexplained(zones)
    # England and Wales publish nothing below MSOAs, so the variation within them is taken from Scotland's.
    within = in_zones - _shared_by_neighbours(zones, samples.data_zones()["msoa"])
    bands = [blocks.english(band) for band in samples.BANDS]
    english = _unexplained(_without_care_homes(bands, blocks.ENGLISH_RECIPES))
    # Wales is predicted as England's blocks are: from its covariates, with no deaths nearby.
    welsh = _unexplained(_without_care_homes(bands, blocks.WELSH_RECIPES, blocked=True))
    variances = {
        ENGLAND.name: english + within,
        WALES.name: welsh + within,
        SCOTLAND.name: in_zones,
        NORTHERN_IRELAND.name: max(welsh + within, in_zones) + _flattening(draft),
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
    return float(np.log1p(excess_variance(counts["deaths"].to_numpy(), counts["fitted"].to_numpy())))


def _shared_by_neighbours(counts: pd.DataFrame, parent: pd.Series) -> float:
    """The covariance of the relative errors of different areas with the same parent."""
    parts = pd.DataFrame({"error": counts["deaths"] - counts["fitted"], "fitted": counts["fitted"]})
    pairs = (parts.groupby(parent).sum() ** 2).sum() - (parts**2).sum()
    return float(pairs["error"] / pairs["fitted"])


def _flattening(draft: pd.DataFrame) -> float:
    """Eleven districts decide how far to flatten preventable deaths, so the interval allows for none."""
    raw = blocks.irish().best(blocks.IRISH_RECIPES).at(samples.super_output_areas())["socio_economic"]
    return float((raw - draft["socio_economic"][NORTHERN_IRELAND.holds(draft.index)]).var() / Z_95**2)
