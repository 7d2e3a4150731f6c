import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import geomort
from geomort.risk import diagnostics
from tests.risk.oracles import COVARIATES, toy_areas


def test_deviance_equals_statsmodels_with_zero_death_cells():
    deaths, fitted = np.array([0.0, 3, 0, 10]), np.array([0.5, 2, 4, 11])
    assert diagnostics.poisson_deviance(deaths, fitted) == pytest.approx(
        sm.families.Poisson().deviance(deaths, fitted)
    )


def test_diagnostics_find_what_was_planted():
    areas = toy_areas(2000)
    fitted = geomort.fit(areas, COVARIATES)
    checks, east = fitted.diagnostics, areas["region"] == "east"
    modelled = (areas["expected"] * fitted.table["risk"])[east].sum()
    assert checks.regions.loc["east", "stage2"] == pytest.approx(100 * areas["deaths"][east].sum() / modelled)
    assert checks.morans_i["stage1"]["z"] > 10 > 3 > checks.morans_i["stage2"]["z"]
    assert fitted.slopes_by_stratum()["income"].tolist() == pytest.approx([0.2, 0.2], abs=0.02)
    assert checks.importance["jobs"] < 0.01 and checks.location_share == pytest.approx(0.08, abs=0.03)


def test_expected_deaths_equal_a_sum_on_paper():
    cells = pd.DataFrame(
        {
            "area": ["a", "a", "b", "b"],
            "age": [60, 80, 60, 80],
            "deaths": [1, 9, 3, 1],
            "exposure": [100, 150, 300, 50],
        }
    )
    assert geomort.expected_deaths(cells)["expected"].tolist() == pytest.approx([1 + 7.5, 3 + 2.5])
