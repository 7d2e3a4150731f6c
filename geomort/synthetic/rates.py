"""Simulated national deaths and exposures, with steady improvement and one select birth cohort."""

import numpy as np
import pandas as pd

from geomort.sources.national.mortality import BUNDLED_YEAR, load_mortality
from geomort.tables.text import SEXES

SELECT_COHORT = 1931

_AGES = np.arange(101)
_BORN_EACH_YEAR = 370_000


def simulate_rates(*, seed: int = 0, years: tuple[int, int] = (1951, 2024)) -> pd.DataFrame:
    """`sex, year, age, deaths, exposure` for a country of England's size, ending near its base table."""
    random, mortality = np.random.default_rng(seed), load_mortality()
    year, age = np.meshgrid(np.arange(years[0], years[1] + 1), _AGES, indexing="ij")
    shocks = random.normal(0, 0.012, (len(year), 1)).cumsum(axis=0)
    improvement = np.interp(age, [0, 30, 70, 100], [0.03, 0.012, 0.018, 0.004])
    change = improvement * (BUNDLED_YEAR - year) + shocks - shocks[-1] - 0.05 * (year - age >= SELECT_COHORT)
    tables = []
    for sex in SEXES:
        rate = mortality.by_age(sex, BUNDLED_YEAR)[_AGES] * np.exp(change + 0.05)
        exposure = (_BORN_EACH_YEAR * np.exp(rate / 2 - rate.cumsum(axis=1))).round(1)
        columns = {"year": year, "age": age, "deaths": random.poisson(rate * exposure), "exposure": exposure}
        tables.append(pd.DataFrame({"sex": sex} | {name: grid.ravel() for name, grid in columns.items()}))
    return pd.concat(tables, ignore_index=True).assign(simulated="simulated")
