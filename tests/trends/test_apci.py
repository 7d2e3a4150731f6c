import numpy as np
import pandas as pd
import pytest

from geomort.trends.apci import fit_improvements


def test_planted_improvements_are_recovered_across_a_gap():
    ages, years = np.arange(50, 91), np.arange(1985, 2024)

    def log_rate(age, year):
        wave = 0.05 * np.tanh((year - age - 1930) / 8)
        return -10 + 0.09 * age - (0.03 - 0.0002 * age) * (year - 2000) - wave

    exposure = pd.DataFrame(1e7, ages, years)
    exposure[[2020, 2021]] = 0
    falls = fit_improvements(exposure * np.exp(log_rate(ages[:, None], years)), exposure)
    for age, year in ((60, 1990), (70, 2010), (85, 2021)):
        fitted = falls["age"][age] + falls["year"][year] + falls["cohort"][year - age]
        assert fitted == pytest.approx(log_rate(age, year - 1) - log_rate(age, year), abs=5e-4)
