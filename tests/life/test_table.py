import numpy as np
import pandas as pd
import pytest

from geomort.life.graduation import graduate
from geomort.life.table import close_table, life_table, qx_from_hazard
from scripts.validate.england_index import life_table_errors

AGES = np.arange(90)
GOMPERTZ = 3e-5 * np.exp(0.095 * AGES)


def test_de_moivres_law_gives_half_the_remaining_span():
    table = life_table(pd.Series(1 / (100 - np.arange(100))))
    assert table["ex"][[0, 65]].tolist() == pytest.approx([50, 17.5])
    assert table["dx"].sum() == pytest.approx(100_000)


def test_life_expectancy_matches_the_ons_life_tables(real_data):
    assert life_table_errors().abs().to_numpy().max() <= 0.05


def test_closing_continues_a_logistic_curve_and_ends_in_certain_death():
    qx = pd.Series(qx_from_hazard(1 / (1 + np.exp(-0.11 * (np.arange(121) - 104)))))
    closed = close_table(qx[:90])
    assert closed[:120].tolist() == pytest.approx(qx[:120].tolist())
    assert closed[120] == 1


def test_graduation_is_nearer_the_truth_than_the_crude_rates():
    exposure = pd.Series(50_000.0, AGES)
    deaths = pd.Series(np.random.default_rng(0).poisson(exposure * GOMPERTZ))
    smooth, crude = graduate(deaths, exposure)[:90], deaths / exposure
    errors = [np.abs(rates / qx_from_hazard(GOMPERTZ) - 1)[30:].mean() for rates in (smooth, crude)]
    assert errors[0] < errors[1] / 3
