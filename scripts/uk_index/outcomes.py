"""Published figures for districts, nations and deprivation groups, and what a draft implies for them."""

from functools import cache

import numpy as np
import pandas as pd

from geomort.life.standardise import standard_population
from geomort.life.table import AGES, close_table, hazard_from_qx, life_expectancy, qx_from_hazard
from geomort.nations import ENGLAND, SCOTLAND
from geomort.pricing.gradient import Gradient
from geomort.tables.text import SEXES
from scripts.england import read
from scripts.runner import real_data
from scripts.uk_index.ages import COUNTED_AGES, risks
from scripts.uk_index.covariates import people

PENSION_AGES = AGES[65:]


@cache
def life_tables() -> pd.DataFrame:
    table = pd.read_parquet(real_data() / "national/national_life_tables_nations.parquet")
    return table.set_index(["nation", "period", "sex", "age"]).sort_index()


def english_hazards(period: str, sex: str) -> np.ndarray:
    return hazard_from_qx(close_table(life_tables().loc[(ENGLAND.name, period, sex), "qx"]).to_numpy())


@cache
def published_e65(period: str) -> pd.DataFrame:
    """ONS's life expectancy at 65, by district and sex."""
    table = pd.read_parquet(real_data() / "outcomes/le_la_uk_by_sex_2001_2018.parquet")
    table = table[(table["age"] == 65) & (table["period"] == period)]
    return table.pivot_table("le", "area_code", "sex")[list(SEXES)].astype(float)


def group_risks(
    draft: pd.DataFrame, gradient: Gradient, sex: str, ages: np.ndarray, by: pd.Series
) -> pd.DataFrame:
    """The relative risk of each group's residents, with a column for each age."""
    residents = people().loc[draft.index, np.minimum(ages, 90)].set_axis(ages, axis="columns")
    return (residents * risks(draft, gradient, sex, ages)).groupby(by).sum() / residents.groupby(by).sum()


def implied_e65(
    draft: pd.DataFrame, gradient: Gradient, period: str, *, miscounted: bool = False
) -> pd.DataFrame:
    """By district and sex, on England's life table for the period.

    `miscounted` puts back the errors in ONS's estimates of population, which grew from none in 2011.
    """
    older = people().loc[draft.index, 65:].sum(axis="columns")
    miscount = (draft["miscount"] * older).groupby(draft["district"]).sum() / older.groupby(
        draft["district"]
    ).sum()
    grown = miscounted * (int(period[:4]) + 1 - 2011) / (2017 - 2011)
    columns = {}
    for sex in SEXES:
        risk = group_risks(draft, gradient, sex, PENSION_AGES, draft["district"])
        hazards = (
            risk.mul(np.exp(grown * miscount), axis="index") * english_hazards(period, sex)[PENSION_AGES]
        )
        columns[sex] = pd.Series(life_expectancy(qx_from_hazard(hazards)), risk.index)
    return pd.DataFrame(columns)


def scottish_quintile_errors(draft: pd.DataFrame, gradient: Gradient) -> pd.DataFrame:
    """The log of implied over published standardised rates in 2015-17, each relative to Scotland's."""
    draft = draft[SCOTLAND.holds(draft.index)]
    table = pd.read_csv(real_data() / "outcomes/scotland_easr_by_simd_quintile_sex_2001_2017.csv")
    published = table[table["year"] >= 2015].pivot_table("easr", ["sex", "ages"], "simd_quintile")
    published = published.drop(columns="Scotland").div(published["Scotland"], axis="index")
    # NRS's quintiles hold equal numbers of people.
    order = read("uk/simd2020v2_dz11")["SIMD2020v2_Rank"].sort_values().index
    residents = people().loc[order].sum(axis="columns")
    quintile = np.ceil(5 * residents.cumsum() / residents.sum()).clip(1, 5)
    standard = standard_population(pd.Index(AGES)).groupby(np.minimum(AGES, 90)).sum().to_numpy()
    rows = {}
    for sex in SEXES:
        whole = group_risks(draft, gradient, sex, COUNTED_AGES, pd.Series(0, draft.index)).iloc[0]
        relative = group_risks(draft, gradient, sex, COUNTED_AGES, quintile) / whole
        deaths = (
            standard * life_tables().loc[(SCOTLAND.name, "2015-2017", sex), "mx"][COUNTED_AGES].to_numpy()
        )
        for name, weights in (("all", deaths), ("under 75", deaths * (COUNTED_AGES < 75))):
            rows[sex, name] = np.log(
                relative @ weights / weights.sum() / published.loc[(f"{sex}s", name)].to_numpy()
            )
    return pd.DataFrame(rows).T
