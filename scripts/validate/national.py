"""Published improvement rates and select cohorts, beside ours."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import product

import numpy as np

import geomort
from geomort.life.last_year import incomplete_years
from geomort.life.table import qx_from_hazard
from geomort.tables.ranges import as_years
from scripts.runner import print_table, real_data

DECILES = "national/deathspopsimdengland20012018.csv"
TABLE_12 = {
    ("male", None): [2.8, 2.3, 1.8],
    ("male", 10): [3.1, 2.7, 2.2],
    ("female", None): [2.4, 1.9, 1.4],
    ("female", 10): [2.5, 2.5, 2.4],
}
_TABLE_13 = {65: "3.2 (2.3 to 4.1)", 77: "2.5 (1.6 to 3.5)", 89: "1.9 (0.4 to 3.3)"}
_TABLE_14 = {"2001-2011": [4.5, 4.0, 3.4], "2011-2016": [1.5, 1.2, 0.9]}
FIVE_YEAR = {
    "male": as_years("1797,1807-10,1817-20,1826-30,1851,1861-62,1871-72,1906,1919,1934,1945-46,1967,1976-78"),
    # The 26th is printed as 1805, between 1902 and 1906.
    "female": as_years(
        "1797-1800,1807-10,1817-20,1826-29,1837,1851,1861-62,1871-72,1881-82,1902,1905-06,1919,1936,1942,1959,"
        "1962,1976,1979"
    ),
}
_JUMPS = {1852: 2.15, 1861: 1.83, 1846: 1.66, 1865: 1.34, 1845: 1.27, 1841: 1.26, 1876: 1.11}


def _listed(values: Iterable[float], form: str = ".2f") -> str:
    return ", ".join(format(value, form) for value in values) or "none"


def table_12_row(rates: geomort.Rates, sex: str, group: int | None) -> list[float]:
    rate = 100 * geomort.project(rates, sex, group=group, years=(2005, 2016)).trend.improvement()["rate"]
    return [rate[65], rate.mean(), rate[89]]


def _improvement() -> None:
    rates = geomort.read_rates(real_data() / DECILES)
    men = geomort.project(rates, "male", years=(2001, 2016))
    summary, by_age = men.summary(), 100 * men.trend.improvement()
    drift = "{:.4f} ({:.3f} to {:.3f})".format(summary["drift"], *summary["drift_interval"])
    rows = [["Drift, English men, 2001-16", "-0.025 (-0.035 to -0.016)", drift]]
    for (sex, group), published in TABLE_12.items():
        name = f"Table 12, {'IMD-10' if group else 'English'} {sex}s: 65, mean, 89"
        rows.append([name, _listed(published, ".1f"), _listed(table_12_row(rates, sex, group))])
    for age, interval in _TABLE_13.items():
        rows.append(
            [
                f"Table 13, age {age}",
                interval,
                "{rate:.2f} ({lower:.1f} to {upper:.1f})".format(**by_age.loc[age]),
            ]
        )
    periods = geomort.project(
        rates, "male", group=10, years=(2001, 2016), periods=[(2001, 2011), (2011, 2016)]
    ).periods
    for period, published in _TABLE_14.items():
        rows.append(
            [
                f"Table 14, {period}: 65, 77, 89",
                _listed(published, ".1f"),
                _listed(100 * periods[period][[65, 77, 89]]),
            ]
        )
    print_table(["Improvement, % a year", "Paper", "geomort"], rows)


def _five_year_row(study: geomort.CohortStudy, sex: str) -> list[str]:
    ours, theirs = set(study.select["five_year"]), set(FIVE_YEAR[sex])
    return [
        f"Five-year, {sex}s",
        f"{len(theirs)} cohorts",
        f"{len(ours)}, of which {len(ours & theirs)} are the paper's",
    ]


def _cohorts() -> None:
    rates = geomort.read_rates(real_data() / "national/GBRTENW.Deaths_1x1.txt")
    men, women, both = (
        geomort.study_cohorts(rates, sex, years=(1841, 2002)) for sex in ("male", "female", None)
    )
    jumps = 100 * both.costs["jump"][list(_JUMPS)]
    rows = [
        [
            "Definition 1, men",
            "1899, 1919, 1921, 1943, 1948, 1963, 1970 and six before 1753",
            _listed(men.select["mortality"], "d"),
        ],
        [
            "Definition 1, women",
            "1916, 1919, 1921, 1946, 1948, 1981 and six before 1759",
            _listed(women.select["mortality"], "d"),
        ],
        ["Definition 2, men", "four, all before 1744", _listed(men.select["longevity"], "d")],
        ["Definition 2, women", "six, all before 1742", _listed(women.select["longevity"], "d")],
        _five_year_row(men, "male"),
        _five_year_row(women, "female"),
        ["Percentile, men", "1919, 1946", _listed(men.select["percentile"], "d")],
        ["Percentile, women", "1919", _listed(women.select["percentile"], "d")],
        [f"Rise in annuity cost, %: {_listed(_JUMPS, 'd')}", _listed(_JUMPS.values()), _listed(jumps)],
        [
            "Effective duration",
            "6 to 9",
            f"{both.costs['duration'].min():.1f} to {both.costs['duration'].max():.1f}",
        ],
    ]
    print_table(["England and Wales, 1841-2002", "Paper", "geomort"], rows)
    counts = [
        [name, *(f"{len(one.select[name])} ({one.by_chance['mean'][name]:.1f})" for one in (men, women))]
        for name in men.select
    ]
    print_table(["Select (and by chance)", "Men", "Women"], counts)


def _bands() -> None:
    """Forecasts from the 50 years to each of five origins, against the 20 years that followed."""
    rates, rows = geomort.read_rates(real_data() / "national/GBRTENW.Deaths_1x1.txt"), []
    for model in ("lee_carter", "cbdx", "line"):
        inside = []
        for last in range(1979, 2000, 5):
            result = geomort.forecast(
                rates, ages=(50, 100), years=(last - 49, last), horizon=20, model=model, hold_out=0
            )
            for sex, one in result.by_sex.items():
                actual = qx_from_hazard(rates.surface(sex, ages=(50, 100), years=(last + 1, last + 20)).rates)
                inside.append(np.mean((one.lower.to_numpy() <= actual) & (actual <= one.upper.to_numpy())))
        men = geomort.forecast(rates, "male", years=(1950, 2019), model=model, hold_out=0).by_sex["male"]
        bands = (f"{men.lower.at[age, 2079]:.3f} to {men.upper.at[age, 2079]:.3f}" for age in (85, 100))
        rows.append([model, f"{np.mean(inside):.0%}", *bands])
    print_table(["Model", "Inside the 95% band", "Men's qx at 85 in 2079", "At 100"], rows)


def _incomplete_years() -> None:
    """Each year from 1950 is taken in turn as the last, whole and with some of its deaths removed."""
    found: dict[float, list[bool]] = {1: [], 0.85: [], 0.75: [], 0.5: []}
    for name in ("GBRTENW.Deaths_1x1.txt", "SWE.cMx_1x1.txt", "FRATNP.cMx_1x1.txt"):
        rates = geomort.read_rates(real_data() / "national" / name)
        for whole in (rates.surface(sex, ages=(65, 89)) for sex in rates.sexes):
            for last, share in product(whole.years[whole.years >= 1950], found):
                cut = whole.rates.loc[:, :last] * np.where(whole.years[whole.years <= last] == last, share, 1)
                found[share].append(last in incomplete_years(replace(whole, rates=cut)))
    print_table(
        ["Share of deaths kept", "Found incomplete"],
        [[f"{share:.0%}", f"{sum(flags)} of {len(flags)}"] for share, flags in found.items()],
    )


def run() -> None:
    _improvement()
    _cohorts()
    _bands()
    _incomplete_years()
