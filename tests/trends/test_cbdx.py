import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import linalg, stats

from geomort import InputError, Surface, fit_cbdx, standardised_rates
from geomort.life.standardise import standard_population

AGES, YEARS = pd.RangeIndex(65, 90, name="age"), pd.RangeIndex(2005, 2017, name="year")


def surface(exposure=300.0, seed=0):
    rates = 0.01 * np.exp(np.subtract.outer(0.1 * (AGES.to_numpy() - 65), 0.02 * (YEARS.to_numpy() - 2005)))
    deaths = np.random.default_rng(seed).poisson(rates * exposure)
    return Surface.from_counts(pd.DataFrame(deaths, AGES, YEARS), pd.DataFrame(exposure, AGES, YEARS))


def glm(data, formula, offset=0.0):
    cells = pd.DataFrame({"deaths": data.deaths.stack(), "exposure": data.exposure.stack()}).reset_index()
    offset = np.log(cells["exposure"]) + offset
    # statsmodels converges only roughly on a design with redundant columns.
    terms = linalg.orth(sm.GLM.from_formula(formula, cells).exog)
    return sm.GLM(cells["deaths"].to_numpy(), terms, sm.families.Poisson(), offset=offset.to_numpy()).fit()


@pytest.mark.parametrize(("smooth", "age_effect"), [(False, "C(age)"), (True, "bs(age, knots=[77])")])
def test_the_fit_equals_statsmodels_glm_with_zero_death_cells(smooth, age_effect):
    data = surface(100)
    ours, theirs = fit_cbdx(data, smooth=smooth), glm(data, f"deaths ~ {age_effect} + C(year) + C(year):age")
    assert (data.deaths == 0).any(axis=None)
    assert (ours.deviance, ours.parameters) == (pytest.approx(theirs.deviance), theirs.df_model + 1)
    assert np.exp(ours.log_rates()).to_numpy().ravel() * 100 == pytest.approx(theirs.mu, rel=1e-6)


def test_imported_period_effects_equal_a_glm_with_them_as_offset():
    benchmark, data = fit_cbdx(surface(1e5, seed=1)), surface()
    offset = benchmark.log_rates().sub(benchmark.alpha, axis="index").to_numpy().ravel()
    ours = fit_cbdx(data, smooth=True, periods_from=benchmark)
    assert ours.deviance == pytest.approx(glm(data, "deaths ~ bs(age, knots=[77])", offset).deviance)
    assert fit_cbdx(data, smooth=True).parameters - ours.parameters == 22


def test_no_deaths_is_a_clear_error():
    with pytest.raises(InputError, match="needs some deaths"):
        fit_cbdx(surface(1e-9))


def test_the_standard_population_is_eurostats():
    weights = standard_population(pd.RangeIndex(111))
    assert (weights.sum(), weights.loc[65:89].sum(), weights[0]) == pytest.approx((100_000, 18_500, 1000))


def test_the_standardised_rate_is_a_weighted_mean_with_garwoods_interval_for_one_band():
    data = surface()
    weights = np.repeat([5500, 5000, 4000, 2500, 1500], 5)
    assert standardised_rates(data)["rate"][2010] == pytest.approx(
        np.average(data.rates[2010], weights=weights)
    )
    row = standardised_rates(data.on(AGES[:5], YEARS), band=5).loc[2010]
    deaths = data.deaths[2010][:5].sum()
    limits = stats.chi2.ppf([0.025, 0.975], [2 * deaths, 2 * deaths + 2]) / 2 / 1500
    assert [row["lower"], row["upper"]] == pytest.approx(limits)
