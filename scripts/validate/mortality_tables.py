"""The bundled base table and the uk projection, beside ONS's life tables and its 2020-based projection."""

import numpy as np
import pandas as pd

import geomort
from geomort.life.table import life_expectancy, qx_from_hazard
from geomort.tables.text import SEXES
from scripts.runner import print_table, real_data

_ONS_LONG_TERM = 0.012


def expectancy(mortality: geomort.Mortality, sex: str, age: int, year: int) -> float:
    """Along the cohort."""
    ages = np.arange(age, 121)
    return float(life_expectancy(qx_from_hazard(mortality.along(sex, ages, year + ages - age))))


def _base_tables() -> None:
    folder = real_data() / "national"
    uk = pd.read_parquet(folder / "national_life_tables_uk_1980_2024.parquet").assign(nation="UK")
    published = pd.concat([uk, pd.read_parquet(folder / "national_life_tables_nations.parquet")])
    ex = published.set_index(["nation", "period", "sex", "age"])["ex"]
    cells = [(sex, age) for sex in SEXES for age in (0, 65)]
    rows = [
        [f"`{name}`", *(f"{expectancy(geomort.load_mortality(name), *cell, 2025):.2f}" for cell in cells)]
        for name in ("england-2016-18", "england-2022-24")
    ]
    for table in (
        ("England", "2016-2018"),
        ("England", "2021-2023"),
        ("UK", "2021-2023"),
        ("UK", "2022-2024"),
    ):
        rows.append(["ONS, {} {}".format(*table), *(f"{ex[*table, *cell]:.2f}" for cell in cells)])
    print_table(["Period life expectancy", "Men at 0", "Men at 65", "Women at 0", "Women at 65"], rows)


def _projection() -> None:
    ons = real_data() / "national/projected_qx_uk_2020_based.parquet"
    bases = {
        "No improvement": geomort.load_mortality(),
        "`uk`, long-term 1.2%": geomort.load_mortality(projection="uk", long_term=_ONS_LONG_TERM),
        "ONS's improvements": geomort.load_mortality(projection=ons),
        "ONS's own rates for the UK": geomort.load_mortality(ons),
    }
    cells = [(sex, 65, year) for sex in SEXES for year in (2020, 2025, 2045)]
    rows = [[name, *(f"{expectancy(basis, *cell):.1f}" for cell in cells)] for name, basis in bases.items()]
    print_table(["Cohort life expectancy at 65", *(f"{sex}s, {year}" for sex, _, year in cells)], rows)


def run() -> None:
    _base_tables()
    _projection()
