"""MacMinn, Ostaszewski, Thiagarajah and Weber's criteria for a select birth cohort.

Tables here have a row for each age and a column for each year of birth.
"""

import numpy as np
import pandas as pd

from geomort.errors import InputError

FEWEST_AGES = 15
CRITERIA = ("mortality", "longevity", "five_year", "percentile")

_TIE = 1e-9
_PERCENTILE = 0.8
_BLOCK = 5


def by_cohort(rates: pd.DataFrame) -> pd.DataFrame:
    """Rates by age and calendar year, rearranged by year of birth. A rate of zero counts as unobserved."""
    long = rates.where(rates > 0).stack().dropna()
    ages, years = (long.index.get_level_values(level) for level in (0, 1))
    table = long.set_axis(pd.MultiIndex.from_arrays([ages, years - ages])).unstack()
    births = pd.RangeIndex(table.columns.min(), table.columns.max() + 1, name="cohort")
    return table.reindex(index=rates.index, columns=births)


def improvement(cohorts: pd.DataFrame, lag: int = 1) -> pd.DataFrame:
    """The fall in each rate from that of the cohort born `lag` years before."""
    return 1 - cohorts / cohorts.shift(lag, axis="columns")


def smoothed_improvement(cohorts: pd.DataFrame, window: int) -> pd.DataFrame:
    """Willets' measure: from the slope of log rates over `window` cohorts. A window of 1 is no smoothing."""
    if window < 1 or window % 2 == 0:
        raise InputError(f"The window must be an odd number of cohorts, such as 9, not {window}.")
    if window == 1:
        return improvement(cohorts)
    offsets, logs = np.arange(window) - window // 2, np.log(cohorts)
    return -np.expm1(
        sum(offset * logs.shift(-offset, axis="columns") for offset in offsets) / (offsets @ offsets)
    )


def scores(cohorts: pd.DataFrame) -> pd.DataFrame:
    """For each cohort and criterion, the share of its ages that qualify. Above a half, it is select."""
    change = improvement(cohorts)
    exceptional = change.gt(change.quantile(_PERCENTILE, axis="columns") + _TIE, axis="index")
    return pd.DataFrame(
        {
            "mortality": _beats_neighbours(change),
            "longevity": _longevity(cohorts),
            "five_year": _beats_neighbours(improvement(_five_year_rates(cohorts), _BLOCK), _BLOCK, _BLOCK),
            "percentile": _share(exceptional, change.notna()),
        }
    )


def _share(marked: pd.DataFrame, observed: pd.DataFrame, ages_in_a_row: int = 1) -> pd.Series:
    counts = observed.sum()
    return (marked & observed).sum() / counts.where(counts * ages_in_a_row >= FEWEST_AGES)


def _beats_neighbours(change: pd.DataFrame, lag: int = 1, ages_in_a_row: int = 1) -> pd.Series:
    best_neighbour = np.maximum(change.shift(lag, axis="columns"), change.shift(-lag, axis="columns"))
    return _share(change > best_neighbour + _TIE, (change + best_neighbour).notna(), ages_in_a_row)


def _longevity(cohorts: pd.DataFrame) -> pd.Series:
    """Life expectancy runs to the last age that the compared cohorts have all reached."""
    # Each cohort with the two before it and the one after, at the ages that all four have.
    rates = np.array([cohorts.shift(lag, axis="columns") for lag in (2, 1, 0, -1)])
    observed = ~np.isnan(rates).any(axis=0)
    expectancy = np.zeros((4, len(cohorts) + 1, cohorts.shape[1]))
    for age in reversed(range(len(cohorts))):
        rate = rates[:, age]
        expectancy[:, age] = np.where(
            observed[age], -np.expm1(-rate) / rate + np.exp(-rate) * expectancy[:, age + 1], 0
        )
    lived = np.where(observed, expectancy[:, :-1], np.nan)
    before, own, after = lived[1:] / lived[:-1] - 1
    marked = pd.DataFrame(own > np.maximum(before, after) + _TIE, columns=cohorts.columns)
    return _share(marked, pd.DataFrame(observed, columns=cohorts.columns))


def _five_year_rates(cohorts: pd.DataFrame) -> pd.DataFrame:
    """Deaths over years lived in five-year bands of age, for five cohorts named by the first."""
    bands = cohorts.index // _BLOCK
    dying = np.exp(cohorts - cohorts.groupby(bands).cumsum(skipna=False)) * -np.expm1(-cohorts)
    deaths, lived = (
        sum(
            table.groupby(bands).sum(min_count=_BLOCK).shift(-later, axis="columns")
            for later in range(_BLOCK)
        )
        for table in (dying, dying / cohorts)
    )
    return deaths / lived
