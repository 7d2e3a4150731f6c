"""The real tables that the England index is fitted to and checked against."""

from functools import cache

import geopandas as gpd
import pandas as pd

from geomort.geography.boundaries import DEGREES, NATIONAL_GRID
from geomort.risk.store_areas import strata
from scripts.runner import real_data

# Nothing here contains mortality: the IMD itself and all of the health domain are left out.
_SCORES = {
    "old_age_income": "idaopi_score",
    "employment": "employment_score",
    "adult_skills": "adult_skills_score",
    "no_higher_education": "entry_to_higher_education_indicator",
    "housing_affordability": "housing_affordability_indicator",
    "outdoors": "outdoors_score",
    "crime": "crime_score",
    "living_environment": "living_env_score",
    "wider_barriers": "wider_barriers_score",
}


def read(name: str) -> pd.DataFrame:
    table = pd.read_parquet(real_data() / f"{name}.parquet")
    return table.set_index(table.columns[0]).rename_axis("area")


@cache
def deaths_by_decile() -> pd.DataFrame:
    """ONS's deaths and population by year, IMD decile, age (90 is 90 and over) and sex."""
    table = pd.read_csv(real_data() / "national/deathspopsimdengland20012018.csv")
    table = table.set_axis(["year", "decile", "age", "sex", "deaths", "population"], axis="columns")
    return table.assign(age=table["age"].astype("str").str.rstrip("+").astype(int))


def decile_counts(sex: str, years: tuple[int, int]) -> pd.DataFrame:
    table = deaths_by_decile()
    return table[(table["sex"] == sex) & table["year"].between(*years)]


def national_rates(years: tuple[int, int], by: list[str]) -> pd.Series:
    table = deaths_by_decile()
    totals = table[table["year"].between(*years)].groupby(by)[["deaths", "population"]].sum()
    return totals["deaths"] / totals["population"]


@cache
def lsoa_population(year: int = 2017) -> pd.DataFrame:
    """Persons by single age, to 90 and over."""
    table = read("small_area/pop_lsoa11_persons_single_age_2017_2019_2020")
    return table[table["year"] == year].drop(columns="year").set_axis(range(91), axis="columns").astype(float)


@cache
def lsoas() -> pd.DataFrame:
    lookup = read("geography/lsoa11_lookup")
    scores = read("geography/iod2019_lsoa11").join(read("geography/iod2019_indicators_lsoa11"))
    centres = gpd.points_from_xy(lookup["pwc_easting"], lookup["pwc_northing"], crs=NATIONAL_GRID).to_crs(
        DEGREES
    )
    areas = pd.DataFrame(
        {
            "msoa": lookup["msoa11cd"],
            "region": lookup["rgnnm"],
            "stratum": strata(lookup.rename(columns={"ruc11cd": "rural_urban", "rgnnm": "region"})),
            "latitude": centres.y,
            "longitude": centres.x,
            "weight": lsoa_population() @ national_rates((2013, 2015), ["age"]),
        },
        index=lookup.index,
    )
    for name, column in _SCORES.items():
        areas[name] = scores[column].fillna(scores[column].groupby(areas["msoa"]).transform("mean"))
    return areas.fillna(areas[list(_SCORES)].median())


@cache
def msoas() -> pd.DataFrame:
    """Observed deaths of 2013-15, against national rates on the mean of the 2011 and 2017 populations."""
    small = lsoas()
    msoa, weight = small["msoa"], small["weight"]
    averaged = small[["latitude", "longitude", *_SCORES]].mul(weight, axis="index").groupby(msoa).sum()
    areas = averaged.div(weight.groupby(msoa).sum(), axis="index").rename_axis("area")
    areas["region"] = small["region"].groupby(msoa).first()
    areas["stratum"] = small.groupby(["msoa", "stratum"]).size().unstack().idxmax(axis="columns")
    before = read("small_area/pop_msoa11_persons_single_age_census2011").set_axis(range(91), axis="columns")
    after = lsoa_population().groupby(msoa).sum()
    people = (before + after) / 2
    expected = people @ national_rates((2013, 2015), ["age"])
    deaths = read("small_area/deaths_msoa11_2013_2015_total")["deaths"]
    older = people.loc[:, 65:].sum(axis="columns")
    return areas.assign(
        deaths=deaths,
        expected=expected * deaths.sum() / expected.sum(),
        care_beds=read("small_area/care_home_beds_msoa11_2022")["beds"] / older,
    )
