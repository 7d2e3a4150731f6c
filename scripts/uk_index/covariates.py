"""Each nation's neighbourhoods, with what is known of them apart from their deaths.

Nothing here contains mortality: health domains, overall ranks and self-reported health are left out.
"""

from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd

import geomort
from geomort.geography.areas import area_table
from geomort.geography.boundaries import DEGREES, NATIONAL_GRID
from geomort.risk.store_areas import strata
from scripts import england
from scripts.england import read
from scripts.runner import real_data

AGES = np.arange(91)
"""Single ages, the last being 90 and over."""
_CENSUS_SHARES = {
    "routine_jobs": ("nssec_routine", "nssec_base_16plus"),
    "top_jobs": ("nssec_higher_managerial", "nssec_base_16plus"),
    "never_worked": ("nssec_never_worked_lt_unemployed", "nssec_base_16plus"),
    "self_employed": ("nssec_small_employers", "nssec_base_16plus"),
    "students": ("nssec_students", "nssec_base_16plus"),
    "degrees": ("qual_level4plus", "qual_base_16plus"),
    "no_qualifications": ("qual_none", "qual_base_16plus"),
    "married": ("married_or_partnered", "marital_base_16plus"),
    "divorced": ("separated_or_divorced", "marital_base_16plus"),
    "born_in_uk": ("born_uk", "residents"),
    "asian": ("ethnic_asian", "residents"),
    "black": ("ethnic_black", "residents"),
    "owned_outright": ("hh_owned_outright", "households"),
    "social_rented": ("hh_social_rented", "households"),
    "private_rented": ("hh_private_rented", "households"),
    "no_car": ("hh_no_car", "households"),
    "living_alone": ("hh_one_person", "households"),
    "flats": ("hh_flat", "households"),
    "detached": ("hh_detached", "households"),
    "large_homes": ("hh_4plus_bedrooms", "households"),
    "overcrowded": ("hh_overcrowded", "households"),
}
# Boundaries moved by a few houses in 2019. ONS's life expectancies have the older codes.
_OLDER_COUNCIL_CODES = {"S12000049": "S12000046", "S12000050": "S12000044"}


@cache
def residents(year: int = 2017) -> pd.DataFrame:
    """Persons by single age in England's and Wales's LSOAs."""
    wales = read("uk/pop_lsoa11_wales_persons_single_age_2017_2019_2020")
    wales = wales[wales["year"] == year].drop(columns="year").set_axis(AGES, axis="columns")
    return pd.concat([england.lsoa_population(year), wales.astype(float)])


@cache
def people() -> pd.DataFrame:
    """Persons by single age in every area.

    Only totals are known for Northern Ireland, so each tenth of its areas, by employment, is given the mix of
    ages in the same tenth of Scotland's.
    """
    by_sex = read("uk/scotland_dz11_population_2020").drop(columns="sex")
    scottish = by_sex.groupby("area").sum().set_axis(AGES, axis="columns").astype(float)
    tenths = scottish.groupby(pd.qcut(scotland()["employment"], 10, labels=False)).sum()
    mixes = tenths.div(tenths.sum(axis="columns"), axis="index")
    irish = mixes.loc[pd.qcut(nimdm()["Empl_perc"], 10, labels=False)].set_axis(nimdm().index)
    return pd.concat([residents(), scottish, irish.mul(nimdm()["population"].astype(float), axis="index")])


@cache
def england_and_wales() -> pd.DataFrame:
    lookup = pd.concat([read("geography/lsoa11_lookup"), read("uk/lsoa11_lookup_wales")])
    areas = _centres(lookup["pwc_easting"], lookup["pwc_northing"]).assign(
        msoa=lookup["msoa11cd"],
        district=lookup["lad19cd"],
        stratum=strata(lookup.rename(columns={"ruc11cd": "rural_urban", "rgnnm": "region"})),
    )
    english, welsh = read("geography/iod2019_lsoa11"), read("uk/wimd2019_lsoa11")
    for name in ("income", "employment"):
        areas[name] = pd.concat([english[f"{name}_score"], welsh[f"{name}_rate_pct"].astype(float) / 100])
    price = np.log(read("uk/house_price_lsoa11_2019")["median_price"].astype(float))
    areas["house_price"] = price.fillna(price.groupby(areas["msoa"]).transform("mean"))
    areas["house_price"] = areas["house_price"].fillna(price.groupby(areas["district"]).transform("mean"))
    areas["earnings"] = np.log(areas["msoa"].map(read("uk/income_msoa11_fye2020")["income_net_equiv_ahc"]))
    census = _on_2011_areas(read("uk/census2021_lsoa21").select_dtypes("number"))
    for name, (count, base) in _CENSUS_SHARES.items():
        areas[name] = census[count] / census[base]
    only_england = england.lsoas().drop(columns=["region", "weight", *areas.columns], errors="ignore")
    return _with_logs(areas.join(only_england), "income", "employment", "old_age_income")


@cache
def census_population() -> pd.DataFrame:
    """The 2021 census's count of each broad band of ages."""
    return _on_2011_areas(read("uk/pop_lsoa21_broad_age_census2021"))


def welsh_care_beds() -> pd.Series:
    homes = pd.read_csv(real_data() / "uk/care_homes_wales_postcode_2020.csv")
    return homes["beds"].groupby(geomort.link_postcodes(homes["postcode"]).table["area"]).sum()


@cache
def scotland() -> pd.DataFrame:
    lookup, simd = read("uk/scotland_dz11_lookup"), read("uk/simd2020v2_dz11")
    rates = pd.DataFrame(
        {
            "income": simd["Income_count"] / simd["Total_population"],
            "employment": simd["Employment_count"] / simd["Working_age_population"],
            "no_qualifications": simd["no_qualifications"],
            "university": simd["University"].clip(upper=0.3),
            "overcrowded": simd["overcrowded_rate"],
            "attendance": simd["Attendance"],
            "attainment": simd["Attainment"],
            "crime": np.log(simd["crime_rate"] + 50),
            "remoteness": np.log(simd["drive_retail"]),
        }
    ).astype(float)
    rates = rates.where(np.isfinite(rates))
    rates = rates.fillna(rates.groupby(lookup["iz11"]).transform("mean")).fillna(rates.median())
    return _centres(lookup["easting"], lookup["northing"]).assign(
        msoa=lookup["iz11"],
        district=lookup["council"].replace(_OLDER_COUNCIL_CODES),
        **_with_logs(rates, "income", "employment"),
        beds=_beds("uk/scotland_dz11_care_home_beds_2023.csv", lookup.index),
    )


@cache
def northern_ireland() -> pd.DataFrame:
    given = nimdm()
    rates = (
        given[["Income_perc", "Empl_perc", "WA_LQ_perc", "Overcrowd_perc", "PP_Abs_perc"]].astype(float) / 100
    )
    rates.columns = ["income", "employment", "no_qualifications", "overcrowded", "absence"]
    return (
        area_table("uk")
        .loc[given.index, ["latitude", "longitude"]]
        .assign(
            district=given["LGD2014code"],
            **_with_logs(rates.fillna(rates.median()), "income", "employment"),
            crime=np.log(given["Violent_rate"].astype(float) + 2),
            beds=_beds("uk/ni_soa_care_home_beds_2020.csv", given.index),
        )
    )


def nimdm() -> pd.DataFrame:
    return pd.read_parquet(real_data() / "uk/nimdm2017_soa.parquet").set_index("soa").rename_axis("area")


def _with_logs(areas: pd.DataFrame, *rates: str) -> pd.DataFrame:
    return areas.assign(**{f"log_{name}": np.log(areas[name] + 0.02) for name in rates})


def _beds(name: str, areas: pd.Index) -> pd.Series:
    return pd.read_csv(real_data() / name, index_col=0)["beds"].reindex(areas, fill_value=0)


def _centres(easting: pd.Series, northing: pd.Series) -> pd.DataFrame:
    centres = gpd.points_from_xy(easting, northing, crs=NATIONAL_GRID).to_crs(DEGREES)
    return pd.DataFrame({"latitude": centres.y, "longitude": centres.x}, easting.index)


def _on_2011_areas(counts: pd.DataFrame) -> pd.DataFrame:
    """Counts by 2021 LSOA, summed where one of 2011 was split and shared out where several were merged."""
    pairs = pd.read_csv(real_data() / "official/LSOA11_LSOA21_LAD22_Exact_Fit_EW_V3.csv.gz")
    parts = pairs.groupby("LSOA21CD")["LSOA11CD"].transform("size").to_numpy()
    shared = counts.loc[pairs["LSOA21CD"]].astype(float).div(parts, axis="index")
    return shared.groupby(pairs["LSOA11CD"].to_numpy()).sum()
