"""The bundled index against published figures."""

import numpy as np
import pandas as pd
import pytest

import geomort
from geomort.pricing.gradient import tilts_of
from scripts.uk_index.covariates import people
from scripts.uk_index.outcomes import life_tables
from scripts.validate import uk_index

pytestmark = pytest.mark.usefixtures("real_data")


def test_the_index_tracks_years_of_potential_life_lost():
    assert uk_index.spearman_with_years_of_life_lost() >= 0.75


@pytest.mark.parametrize("edition", [2015, 2019])
def test_implied_decile_ratios_are_within_eight_per_cent_of_the_ons_ones(edition):
    errors = uk_index.decile_errors(edition)
    assert errors.shape == (8, 10) and errors.abs().to_numpy().max() < 0.08


def test_districts_life_expectancy_is_met_in_years_that_the_fit_did_not_use():
    errors = uk_index.by_nation(uk_index.e65_errors(*uk_index.as_shipped(), uk_index.UNUSED_PERIOD))
    aims = pd.Series({"England": 0.35, "Wales": 0.45, "Northern Ireland": 0.45, "Scotland": 0.55})
    assert errors.shape == (4, 2) and errors.lt(aims[errors.index], axis="index").all(axis=None)


@pytest.mark.parametrize("sex", ["male", "female"])
def test_each_nations_residents_together_have_its_life_table(sex):
    ratings, ages = geomort.pricing_basis().ratings, np.arange(65, 101)
    for nation, letter in {"England": "E", "Wales": "W", "Scotland": "S", "Northern Ireland": "9"}.items():
        areas = ratings.index.table[ratings.index.table.index.str[0] == letter]
        risks = ratings.gradient.relative_risk(
            areas[["index"]].to_numpy(), sex, ages, tilts_of(areas)[:, None]
        )
        pooled = np.average(risks, axis=0, weights=people().loc[areas.index, np.minimum(ages, 90)])
        english, own = (life_tables().loc[(name, "2017-2019", sex)] for name in ("England", nation))
        table = geomort.life_table(1 - (1 - english["qx"][ages]) ** pooled)
        assert table["ex"][65] == pytest.approx(own["ex"][65], abs=0.12)
