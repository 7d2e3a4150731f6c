import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import geomort
from geomort import Surface
from geomort.scheme.experience.benchmark import against, age_effects, improvements

AGES, YEARS = pd.RangeIndex(65, 90, name="age"), pd.RangeIndex(2005, 2017, name="year")
FALLS = np.linspace(0.03, 0.01, len(AGES))


def surface(level=1.0, lives=1000.0):
    rates = (
        level
        * 0.01
        * np.exp(0.1 * (AGES.to_numpy() - 65))[:, None]
        * (1 - FALLS[:, None]) ** np.arange(len(YEARS))
    )
    exposure = pd.DataFrame(lives, AGES, YEARS)
    return Surface.from_counts(rates * exposure, exposure)


def test_a_scheme_against_a_benchmark():
    assert against(surface(0.8), surface(lives=1e6))["ratio"] == pytest.approx(0.8)


def test_improvements_are_those_planted_and_the_trend_equals_statsmodels_glm():
    row = improvements({"scheme": surface()}, [*range(2005, 2010), *range(2012, 2016)]).loc["scheme"]
    assert row[["first", "last", "youngest", "average", "oldest"]].tolist() == pytest.approx(
        [2005, 2015, 0.03, 0.02, 0.01], abs=1e-4
    )
    cells = surface().deaths.stack().rename("deaths").reset_index().query("year not in (2010, 2011, 2016)")
    theirs = sm.GLM.from_formula("deaths ~ C(age) + year", cells, family=sm.families.Poisson()).fit()
    slopes = theirs.params["year"], *theirs.conf_int().loc["year"][::-1]
    assert row[["trend", "lower", "upper"]].tolist() == pytest.approx(-np.expm1(slopes), abs=1e-6)


def test_age_effects_differ_by_each_groups_level():
    effects = age_effects({"low": surface(0.7), "thin": surface(lives=0.1)}, surface(lives=1e6))
    assert effects.columns.tolist() == ["low", "reference"]
    np.testing.assert_allclose(effects["low"] - effects["reference"], np.log(0.7), atol=1e-3)


def test_the_benchmarks_rows_of_the_papers_table_12(real_data):
    rates = geomort.read_rates(real_data / "national" / "deathspopsimdengland20012018.csv")
    published = {
        ("male", 10): [3.1, 2.7, 2.2],
        ("male", None): [2.8, 2.3, 1.8],
        ("female", None): [2.4, 1.9, 1.4],
    }
    for (sex, group), figures in published.items():
        row = improvements({"it": rates.surface(sex, group=group, ages=(65, 89))}, YEARS).loc["it"]
        assert (100 * row[["youngest", "average", "oldest"]]).tolist() == pytest.approx(figures, abs=0.25)
