import numpy as np
import pytest
from scipy.stats import chi2

import geomort
from tests.risk.oracles import COVARIATES, toy_areas

FIXED = geomort.FitSettings(bandwidth=1.5, spatial_bandwidth_km=15)
AREAS = toy_areas()
PUBLISHED = AREAS.assign(SMR=100 * AREAS["deaths"] / AREAS["expected"]).drop(columns="deaths")


def fit(areas):
    return geomort.fit(areas, COVARIATES, settings=FIXED)


@pytest.mark.parametrize("unit", [1, 0.01])
def test_ratios_with_expected_deaths_equal_the_fit_to_counts(unit):
    fitted = fit(PUBLISHED.assign(SMR=unit * PUBLISHED["SMR"]))
    np.testing.assert_allclose(fitted.table, fit(AREAS).table, rtol=1e-6)
    assert fitted.level == pytest.approx(AREAS["deaths"].sum() / AREAS["expected"].sum())


def test_exact_poisson_limits_give_back_the_expected_deaths():
    deaths, expected = AREAS["deaths"], AREAS["expected"]
    limits = {"LCL": chi2.ppf(0.025, 2 * deaths), "UCL": chi2.ppf(0.975, 2 * deaths + 2)}
    areas = PUBLISHED.drop(columns="expected").assign(**{k: 50 * v / expected for k, v in limits.items()})
    fitted = fit(areas)
    np.testing.assert_allclose(fitted.areas["expected"], expected, rtol=0.15)
    np.testing.assert_allclose(fitted.table["risk"], fit(AREAS).table["risk"], rtol=0.01)


def test_bare_ratios_give_near_risks_and_intervals_that_hold_all_their_scatter(tmp_path):
    bare, counted = fit(PUBLISHED.drop(columns="expected")), fit(AREAS)
    assert np.corrcoef(bare.table["risk"], counted.table["risk"])[0, 1] > 0.99
    inside = (PUBLISHED["SMR"] / 100).between(bare.table["risk_lower"], bare.table["risk_upper"])
    assert 0.9 < inside.mean() < 0.99
    geomort.save_fit(bare, tmp_path / "fit")
    np.testing.assert_allclose(geomort.load_fit(tmp_path / "fit").table, bare.table, rtol=1e-6)


def test_rates_are_not_taken_for_ratios():
    with pytest.raises(geomort.InputError, match="near 1 or 100"):
        fit(PUBLISHED.assign(SMR=10 * PUBLISHED["SMR"]))


def test_a_fit_remembers_its_band_and_whether_it_has_a_level(tmp_path):
    cells = AREAS.rename(columns={"expected": "exposure"}).assign(sex="M", age="60-69", year=2018)
    geomort.save_fit(fit(cells), tmp_path / "fit")
    for index in (geomort.load_index(tmp_path / "fit"), geomort.load_fit(tmp_path / "fit").to_index()):
        assert (index.scope.label, index.model["level"]) == ("Males, ages 60-69, 2018", None)
