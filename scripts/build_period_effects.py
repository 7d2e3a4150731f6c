"""Rebuild lookups/period_effects.csv from the Human Mortality Database's UK deaths and exposures."""

import pandas as pd

import geomort
from geomort.trends.history import BUNDLED_FILE, FITTED_AGES
from scripts.runner import ROOT, real_data

if __name__ == "__main__":
    rates = geomort.read_rates(real_data() / "national/GBR_NP.Deaths_1x1.txt")
    effects = {
        sex: geomort.fit_cbdx(rates.surface(sex, ages=FITTED_AGES, years=(1981, 2022))).kappa
        for sex in rates.sexes
    }
    pd.concat(effects, names=["sex"]).round(6).to_csv(ROOT / BUNDLED_FILE)
