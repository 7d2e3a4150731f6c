from collections import Counter
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import geomort
from geomort.scheme.experience.exposure import compute_exposure

YEARS, AGES = (2011, 2013), (65, 68)
COLUMNS = ["date_of_birth", "date_of_retirement", "date_of_death", "date_of_exit"]
LEAP_DAY, EARLY = date(1944, 2, 29), date(2009, 5, 5)
EDGES = [
    date(2010, 12, 31),
    date(2011, 1, 1),
    date(2012, 2, 28),
    date(2012, 2, 29),
    date(2013, 3, 1),
    date(2013, 12, 31),
    date(2014, 1, 1),
]
days = st.sampled_from(EDGES) | st.dates(date(2010, 1, 1), date(2014, 12, 31))
births = st.sampled_from([LEAP_DAY, date(1948, 2, 29), date(1946, 1, 1), date(1946, 12, 31)]) | st.dates(
    date(1941, 1, 1), date(1950, 1, 1)
)


def day_by_day(born, retired, died, left):
    lived, deaths = Counter(), Counter()
    day = max(retired, date(YEARS[0], 1, 1))
    while day <= min(filter(None, [died, left, date(YEARS[1], 12, 31)])):
        age = day.year - born.year - ((day.month, day.day) < (born.month, born.day))
        if AGES[0] <= age <= AGES[1]:
            lived[day.year, age] += 1
            deaths[day.year, age] += day == died
        day += timedelta(1)
    return dict(lived), dict(+deaths)


@given(births, days, st.none() | days, st.none() | days)
@example(LEAP_DAY, EARLY, date(2011, 2, 28), None)
@example(LEAP_DAY, EARLY, date(2011, 3, 1), None)
@example(LEAP_DAY, EARLY, date(2012, 2, 29), None)
@example(date(1946, 7, 4), EARLY, date(2012, 7, 4), None)
@example(date(1946, 7, 4), date(2012, 9, 9), date(2012, 9, 9), None)
@example(LEAP_DAY, EARLY, date(2011, 1, 1), date(2011, 1, 1))
@example(date(1946, 7, 4), EARLY, date(2013, 12, 31), None)
@example(date(1946, 7, 4), EARLY, date(2014, 1, 1), None)
def test_exposure_equals_a_day_by_day_count(born, retired, died, left):
    life = pd.DataFrame([[born, retired, died, left]], columns=COLUMNS).astype("datetime64[s]")
    table = (
        compute_exposure(life.assign(sex="male", pension=7.0), YEARS, AGES)
        .to_frame()
        .set_index(["year", "age"])
    )
    counted = (table["exposure"] * 365.25).round(6)
    assert (counted[counted > 0].to_dict(), table["deaths"][table["deaths"] > 0].to_dict()) == day_by_day(
        born, retired, died, left
    )
    assert table[["exposure_amount", "deaths_amount"]].to_numpy() == pytest.approx(
        7 * table[["exposure", "deaths"]].to_numpy()
    )


@given(st.integers(0, 1000), st.integers(1, 30))
def test_exposure_split_by_any_grouping_sums_to_the_whole(seed, groups):
    by = pd.Series(np.random.default_rng(seed).integers(groups, size=len(LIVES)), name="group")
    split = compute_exposure(LIVES, YEARS, (60, 100), by)
    for measure in ("exposure", "deaths", "exposure_amount", "deaths_amount"):
        np.testing.assert_allclose(
            getattr(split, measure).sum(axis=1, keepdims=True), getattr(WHOLE, measure)
        )


LIVES = geomort.simulate_scheme(2000)
WHOLE = compute_exposure(LIVES, YEARS, (60, 100))
