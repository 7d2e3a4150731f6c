"""A simulated pension scheme on real postcodes, whose members die at the bundled index's rates."""

from datetime import date

import numpy as np
import pandas as pd

from geomort.errors import InputError
from geomort.geography.areas import area_table
from geomort.geography.directory import load_directory
from geomort.geography.postcodes import from_keys
from geomort.pricing.ratings import Ratings, load_ratings
from geomort.scheme.members.reading import DAYS_IN_A_YEAR
from geomort.sources.national.mortality import BUNDLED_YEAR, load_mortality
from geomort.sources.store import Store
from geomort.tables.ranges import OLDEST_AGE
from geomort.tables.text import SEXES

MAX_MEMBERS = 20_000_000
RECORDS_START, EXTRACT_DATE = date(2000, 1, 1), date(2025, 12, 31)

_TYPES = {"pensioner": 0.72, "ill health": 0.04, "dependant": 0.12, "deferred": 0.12}
_SITES = [(53.48, -2.24), (52.48, -1.90), (51.45, -0.97), (54.97, -1.61)]
_IMPROVEMENT = 0.015
_ILL_HEALTH_RISK = 1.6
_UNUSABLE_POSTCODES = {None: 0.012, "OVERSEAS": 0.008, "EH1 1YZ": 0.006, "CF10 1EP": 0.004}


def simulate_scheme(
    count: int = 20_000, *, seed: int = 0, postcode_effect: float = 1.0, pension_effect: float = 0.0
) -> pd.DataFrame:
    """A member file with deaths from 2000 to 2025, clustered round four English cities.

    `postcode_effect` is the power to which the true relative risks are raised, so 0 removes them.
    `pension_effect` is the change in log mortality for each standard deviation of log pension.
    """
    if not 1 <= count <= MAX_MEMBERS:
        raise InputError(f"A simulated scheme has from 1 to {MAX_MEMBERS:,} members, not {count:,}.")
    random, ratings = np.random.default_rng(seed), load_ratings()
    postcodes, index = _homes(random, count, ratings)
    kind = random.choice(len(_TYPES), count, p=list(_TYPES.values()))
    _, ill, dependant, deferred = (kind == code for code in range(len(_TYPES)))
    female = random.random(count) < np.where(dependant, 0.82, 0.42)

    start_age = np.select(
        [ill, dependant],
        [random.uniform(50.1, 60, count), random.normal(72, 8, count).clip(50.1, 92)],
        np.where(random.random(count) < 0.4, 65.01, random.normal(61, 3.2, count).clip(50.1, 72)),
    )
    start = _year(EXTRACT_DATE) - 0.1 - 42 * (1 - np.sqrt(random.random(count)))
    birth = np.where(deferred, _year(EXTRACT_DATE) - random.uniform(35, 63, count), start - start_age)
    birth = np.maximum(birth, 1905 + random.uniform(0, 10, count))
    start = np.maximum(start, birth + 50.1)
    wealth = 0.35 * -np.log(index) / 0.2 + 0.94 * random.normal(size=count)
    pension = np.exp(8.7 + 0.85 * wealth - 0.35 * female - 0.5 * dependant - 0.6 * deferred).round(2)

    frailty = np.exp(pension_effect * wealth) * np.where(ill, _ILL_HEALTH_RISK, 1)
    watched_from = np.where(deferred, np.inf, np.maximum(start, _year(RECORDS_START)))
    death = _deaths(random, ratings, female, birth, watched_from, index, frailty, postcode_effect)
    retirement = _dates(start)
    # Most careers end with a month; the rest of the dates are scattered.
    month_start = (retirement.astype("datetime64[M]") + 1).astype("datetime64[D]")
    retirement = np.where((random.random(count) < 0.55 + 0.1 * wealth) & ~dependant, month_start, retirement)
    return pd.DataFrame(
        {
            "id": "SIM" + pd.Series(np.arange(1, count + 1)).astype("str").str.zfill(len(str(count))),
            "sex": pd.array(SEXES, dtype="str").take(female.astype(int)),
            "date_of_birth": _dates(birth),
            "date_of_retirement": np.where(deferred, np.datetime64("NaT"), retirement),
            "date_of_death": np.maximum(_dates(death), retirement),
            "pension": pension,
            "postcode": postcodes,
            "type": pd.array(list(_TYPES), dtype="str").take(kind),
            "simulated": "simulated",
        }
    )


def _homes(random: np.random.Generator, count: int, ratings: Ratings) -> tuple[pd.Series, np.ndarray]:
    """Postcodes, a few of them unusable, and the index where each member really lives."""
    directory, areas = load_directory(Store()), area_table()
    index = ratings.index.table["index"].reindex(areas.index)
    nearness = sum(
        np.exp(-np.hypot(111 * (areas["latitude"] - north), 67 * (areas["longitude"] - east)) / 25)
        for north, east in _SITES
    )
    numbers = np.arange(1, len(areas) + 1)
    appeal, index_of = np.zeros((2, numbers.max() + 1))
    appeal[numbers], index_of[numbers] = (0.04 + nearness) / index**1.5, index
    lsoa = directory.rows["area"].cat.set_categories(areas.index).cat.codes.to_numpy(int) + 1
    weight = np.where(directory.rows["terminated"], 0.03, 1.0)
    weight *= appeal[lsoa] / np.bincount(lsoa, weight)[lsoa]
    chosen = random.choice(len(weight), count, p=weight / weight.sum())
    postcodes = from_keys(directory.keys[chosen])
    fault = np.searchsorted(np.cumsum(list(_UNUSABLE_POSTCODES.values())), random.random(count))
    for code, typed in enumerate(_UNUSABLE_POSTCODES):
        postcodes = postcodes.mask(fault == code, typed)
    return postcodes, index_of[lsoa[chosen]]


def _deaths(
    random: np.random.Generator,
    ratings: Ratings,
    female: np.ndarray,
    birth: np.ndarray,
    watched_from: np.ndarray,
    index: np.ndarray,
    frailty: np.ndarray,
    postcode_effect: float,
) -> np.ndarray:
    """The time of each death before the extract, else NaN, by spending a random stock of hazard."""
    mortality, death = load_mortality(), np.full(len(birth), np.nan)
    for sex, members in zip(SEXES, (~female, female), strict=True):
        alive = np.flatnonzero(members & (watched_from < _year(EXTRACT_DATE)))
        now, stock = watched_from[alive], random.exponential(size=len(alive))
        age = (now - birth[alive]).astype(int)
        while len(alive):
            until = np.minimum(birth[alive] + age + 1, _year(EXTRACT_DATE))
            hazard = (
                mortality.by_age(sex, BUNDLED_YEAR)[np.minimum(age, OLDEST_AGE)]
                * (1 - _IMPROVEMENT) ** ((now + until) / 2 - BUNDLED_YEAR - 0.5)
                * ratings.gradient.relative_risk(index[alive], sex, age) ** postcode_effect
                * frailty[alive]
            )
            dies = stock < hazard * (until - now)
            death[alive[dies]] = (now + stock / hazard)[dies]
            on = ~dies & (until < _year(EXTRACT_DATE))
            alive, stock, now, age = alive[on], (stock - hazard * (until - now))[on], until[on], age[on] + 1
    return death


def _year(day: date) -> float:
    return 1970 + (day - date(1970, 1, 1)).days / DAYS_IN_A_YEAR


def _dates(years: np.ndarray) -> np.ndarray:
    return np.floor((years - 1970) * DAYS_IN_A_YEAR).astype("timedelta64[D]") + np.datetime64("1970-01-01")
