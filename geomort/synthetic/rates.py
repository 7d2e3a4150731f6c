"""Simulated national deaths and exposures, with steady improvement and one select birth cohort."""

import numpy as np
import pandas as pd

from geomort.sources.national.mortality import BUNDLED_YEAR, load_mortality
from geomort.tables.ranges import SpanLike, as_span
from geomort.tables.text import SEXES

SELECT_COHORT = 1931

_AGES = np.arange(101)
_BORN_EACH_YEAR = 370_000


def simulate_rates(*, seed: int = 0, years: SpanLike = (1951, 2024)) -> pd.DataFrame:
    """Make up deaths and exposures for a country of England's size, which end near its base table.

    Rates improve steadily, with a shock each year, and are 5% lower for everyone born from 1931.

    Args:
        seed: For the random numbers. By default 0.
        years: The first and last calendar year, a `range`, or text. By default 1951 to 2024.

    Returns:
        `sex, year, age, deaths, exposure` (in person-years) for ages 0 to 100, marked as `simulated`.

    Example:
        >>> geomort.simulate_rates(years=range(2010, 2020)).shape
        (2020, 6)
    """
    first, last = as_span(years)
    random, mortality = np.random.default_rng(seed), load_mortality()
    year, age = np.meshgrid(np.arange(first, last + 1), _AGES, indexing="ij")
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
