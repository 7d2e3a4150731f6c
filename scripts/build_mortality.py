"""Rebuild the bundled base tables and the uk projection: python -m scripts.build_mortality"""

from functools import cache

import pandas as pd

import geomort
from geomort.life.graduation import graduate
from geomort.sources.national import editions
from geomort.tables.text import SEXES
from geomort.trends.apci import fit_improvements
from scripts import england
from scripts.runner import ROOT, real_data

# ONS's tables pool three years, and are known here by the middle one. These hold 2020 or 2021.
PANDEMIC_TABLES = [2019, 2020, 2021, 2022]
LATEST_TABLE = 2023
# England is compared with the UK in the last table before the pandemic, and in the last that has both.
COMPARED_TABLES = [2018, 2022]
PROJECTED_AGES = slice(20, 100)


@cache
def life_tables(nation: str, sex: str) -> pd.DataFrame:
    """ONS's central death rates, by age and middle year."""
    if nation == "UK":
        table = pd.read_parquet(real_data() / "national/national_life_tables_uk_1980_2024.parquet")
    else:
        table = pd.read_parquet(real_data() / "national/national_life_tables_nations.parquet")
        table = table[table["nation"] == nation]
    table = table[table["sex"] == sex].assign(year=table["period"].str[:4].astype(int) + 1)
    return table.astype({"age": int}).pivot(index="age", columns="year", values="mx")


@cache
def uk_exposure(sex: str) -> pd.DataFrame:
    """The Human Mortality Database's, which only weight the rates. Its last year stands for later ones."""
    surface = geomort.read_rates(real_data() / "national/GBR_NP.Exposures_1x1.txt").surface(sex)
    rates = life_tables("UK", sex)
    return surface.exposure.reindex(index=rates.index, columns=rates.columns).ffill(axis="columns")


def released_table(sex: str) -> pd.Series:
    """From ONS's deaths and populations of 2016-18, below their open band of 90 and over."""
    counts = england.decile_counts(sex, (2016, 2018))
    totals = counts[counts["age"] < 90].groupby("age").sum(numeric_only=True)
    return graduate(totals["deaths"], totals["population"])


def current_table(sex: str) -> pd.Series:
    """The UK's rates of 2022-24, times England's ratio to the UK at each age."""
    uk, own = life_tables("UK", sex), life_tables("England", sex)
    ratio = own[COMPARED_TABLES].sum(axis="columns") / uk[COMPARED_TABLES].sum(axis="columns")
    exposure = 3 * uk_exposure(sex)[LATEST_TABLE]
    return graduate(uk[LATEST_TABLE] * ratio * exposure, exposure)


def uk_improvements(sex: str, last_table: int = LATEST_TABLE) -> pd.Series:
    rates = life_tables("UK", sex).loc[PROJECTED_AGES, :last_table]
    # Overlapping tables count each year once. The latest overlaps none that is used, so it counts for three.
    weight = pd.Series({**dict.fromkeys(PANDEMIC_TABLES, 0), LATEST_TABLE: 3}).reindex(
        rates.columns, fill_value=1
    )
    exposure = uk_exposure(sex).loc[PROJECTED_AGES, :last_table] * weight
    return fit_improvements(rates * exposure, exposure)


def main() -> None:
    for name, build in ((editions.RELEASED_TABLE, released_table), (editions.DEFAULT_TABLE, current_table)):
        table = pd.concat({sex: build(sex).round(7) for sex in SEXES}, names=["sex"])
        table.to_csv(ROOT / editions.table_file(name), float_format="%.7f", lineterminator="\n")
    falls = pd.concat({sex: uk_improvements(sex) for sex in SEXES}, names=["sex"])
    falls.to_csv(ROOT / editions.UK_FILE, float_format="%.6f", lineterminator="\n")


if __name__ == "__main__":
    main()
