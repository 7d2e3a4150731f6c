"""Published improvement rates and select cohorts, beside ours."""

from collections.abc import Iterable

import geomort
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
_MEN_FIVE_YEAR = [
    1797,
    *range(1807, 1811),
    *range(1817, 1821),
    *range(1826, 1831),
    1851,
    1861,
    1862,
    1871,
    1872,
    1906,
    1919,
    1934,
    1945,
    1946,
    1967,
    1976,
    1977,
    1978,
]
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


def _cohorts() -> None:
    rates = geomort.read_rates(real_data() / "national/GBRTENW.Mx_1x1.txt")
    men, women, both = (
        geomort.study_cohorts(rates, sex, years=(1841, 2002)) for sex in ("male", "female", None)
    )
    five_year, jumps = men.select["five_year"], 100 * both.costs["jump"][list(_JUMPS)]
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
        [
            "Definition 2, men",
            "four, all before 1744",
            f"{len(men.select['longevity'])}, all after {men.select['longevity'][0] - 1}",
        ],
        [
            "Five-year, men",
            f"{len(_MEN_FIVE_YEAR)} cohorts",
            f"{len(five_year)}, of which {len(set(five_year) & set(_MEN_FIVE_YEAR))} are the paper's",
        ],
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


def run() -> None:
    _improvement()
    _cohorts()
