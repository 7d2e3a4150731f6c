"""Blend a scheme's postcode rating with its own deaths, by Bühlmann's credibility."""

import numpy as np
import pandas as pd
from scipy.special import pdtr

from geomort.errors import listing, warn
from geomort.life.fade import NO_EFFECT_FROM_AGE, fade
from geomort.life.mortality import AGES
from geomort.life.rates import Span
from geomort.life.table import qx_from_hazard
from geomort.pricing.gradient import Gradient
from geomort.scheme.experience.exposure import Exposure, all_spells
from geomort.sources.national.mortality import BUNDLED_YEAR, load_mortality
from geomort.tables.text import SEXES
from geomort.trends.history import england_rates


def blend(
    lives: pd.DataFrame, whole: Exposure, gradient: Gradient, *, amounts: bool, prior_sd: float
) -> pd.DataFrame:
    """By sex, ratings as multiples of England's rates in the same years.

    `multiplier` is what the scheme's own deaths add to its `postcode_rating`, once weighted by `credibility`.
    """
    spans = [(int(axis[0]), int(axis[-1])) for axis in (whole.years, whole.ages)]
    rows = {}
    for sex in SEXES:
        group = lives[lives["sex"] == sex]
        weights = group["pension"].fillna(0).to_numpy() if amounts else np.ones(len(group))
        index, england = group["index"].to_numpy(float), england_rates(sex, whole.ages, whole.years)
        actual = unrated = rated = variance = 0.0
        for spells in all_spells(group, *spans):
            weight = weights[spells.rows]
            base = (
                weight * spells.exposure * england[spells.ages - whole.ages[0], spells.year - whole.years[0]]
            )
            expected = base * gradient.relative_risk(index[spells.rows], sex, spells.ages)
            actual, unrated = actual + weight @ spells.died, unrated + base.sum()
            rated, variance = rated + expected.sum(), variance + weight @ expected
        if rated:
            # Unequal pensions make the deaths worth fewer.
            credibility = prior_sd**2 / (prior_sd**2 + variance / rated**2)
            multiplier = 1 + credibility * (actual / rated - 1)
            rows[sex] = [
                rated / unrated,
                actual / unrated,
                credibility,
                multiplier,
                multiplier * rated / unrated,
            ]
    columns = ["postcode_rating", "own_rating", "credibility", "multiplier", "recommended_rating"]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="sex"), columns)


def recommended_table(ratings: pd.DataFrame, ages: Span) -> pd.DataFrame:
    """England's table times each sex's multiplier, fading above the ages studied. Postcodes go on top."""
    mortality = load_mortality()
    strength = fade(AGES, min(ages[1], NO_EFFECT_FROM_AGE - 1))
    tables = []
    for sex in SEXES:
        hazards = mortality.by_age(sex, BUNDLED_YEAR) * ratings["multiplier"].get(sex, 1.0) ** strength
        tables.append(
            pd.DataFrame(
                {"sex": sex, "year": BUNDLED_YEAR, "age": AGES, "qx": qx_from_hazard(hazards).round(8)}
            )
        )
    return pd.concat(tables, ignore_index=True)


def warn_of_missing_deaths(whole: Exposure) -> None:
    """A year that the records do not cover has exposure and too few deaths, and drags every rate down."""
    actual = whole.deaths.sum(axis=(0, 1, 2))
    expected = sum(
        (whole.of(sex)[1] * england_rates(sex, whole.ages, whole.years)).sum(axis=(0, 1)) for sex in SEXES
    )
    usual = np.where(actual == 0, 0.5, 0.75) * expected * max(actual.sum() / np.sum(expected), 0.5)
    if len(thin := whole.years[pdtr(actual, usual) < 0.001]):
        warn(f"There are far too few deaths in {listing(thin)}. If the records miss some, narrow --years.")
