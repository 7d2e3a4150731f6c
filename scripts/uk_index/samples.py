"""The published mortality ratios that the index is fitted to, beside their areas' covariates.

No counts are published with them, so `expected` is England's death rates on each area's residents.
"""

from functools import cache

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from geomort.nations import NORTHERN_IRELAND
from scripts import england
from scripts.england import read
from scripts.uk_index import covariates
from scripts.uk_index.covariates import people

BANDS = {"young": slice(0, 74), "old": slice(75, 90)}
CARE = ["care_beds", "any_care_beds"]
MISCOUNTS = ["miscount_50", "miscount_65", "miscount_85"]
_YEARS = 5
_CATCHMENT_KM = 10
_PREVENTABLE_SHARE = 0.22
"""Roughly the share of all deaths that were classed as preventable."""


def yearly_deaths(ages: slice = slice(None)) -> pd.Series:
    """Each area's deaths in a year if it had England's rates of 2015-18."""
    return people().loc[:, ages] @ england.national_rates((2015, 2018), ["age"]).loc[ages]


@cache
def msoas(band: str) -> pd.DataFrame:
    """England's and Wales's MSOAs, with `ratio` for 2015-19 in England. `band` is young or old."""
    small = covariates.england_and_wales()
    msoa, weight = small["msoa"], yearly_deaths(BANDS[band])[small.index]
    totals = small.select_dtypes("number").mul(weight, axis="index").groupby(msoa).sum(min_count=1)
    areas = totals.div(weight.groupby(msoa).sum(), axis="index").rename_axis("area")
    young, old = (_YEARS * yearly_deaths(ages).groupby(msoa).sum() for ages in BANDS.values())
    published = read("outcomes/local_health_msoa11_2015_2019").astype(float) / 100
    older_deaths = published["smr_all"] * (young + old) - published["smr_u75"] * young
    beds = pd.concat(
        [
            read("small_area/care_home_beds_msoa11_2022")["beds"],
            covariates.welsh_care_beds().groupby(msoa).sum(),
        ]
    ).reindex(areas.index, fill_value=0)
    return areas.assign(
        ratio=published["smr_u75"] if band == "young" else older_deaths.clip(0) / old,
        expected=young if band == "young" else old,
        district=small["district"].groupby(msoa).first(),
        stratum=small.groupby(["msoa", "stratum"]).size().unstack().idxmax(axis="columns"),
        beds=beds,
        **_care(areas, beds, young + old),
        **_miscounts(msoa),
    )


@cache
def data_zones() -> pd.DataFrame:
    """Scotland's, with the ratio for all ages in about 2014-18."""
    areas = covariates.scotland()
    expected, ratio = _YEARS * yearly_deaths()[areas.index], read("uk/simd2020v2_dz11")["SMR"] / 100
    return areas.assign(
        ratio=ratio.where(expected > 0).astype(float),
        expected=expected,
        **_care(areas, areas["beds"], expected),
    )


@cache
def super_output_areas() -> pd.DataFrame:
    """Northern Ireland's, with the ratio for preventable deaths in about 2012-16."""
    areas = covariates.northern_ireland()
    expected = _YEARS * yearly_deaths()[NORTHERN_IRELAND.holds(people().index)]
    return areas.assign(
        ratio=covariates.nimdm()["PD_ratio"].astype(float) / 100,
        expected=_PREVENTABLE_SHARE * expected,
        **_care(areas, areas["beds"], expected),
    )


def _care(areas: pd.DataFrame, beds: pd.Series, expected: pd.Series) -> dict[str, pd.Series]:
    """Beds for each expected death, and the square root of that, less their averages nearby.

    A care home moves deaths from the neighbourhoods around it to its own, and adds none to the town.
    """
    places = np.column_stack([areas["latitude"] * 111, areas["longitude"] * 66])
    nearby = np.exp(-cdist(places, places, "sqeuclidean") / (2 * _CATCHMENT_KM**2)) * expected.to_numpy()
    supply = (beds / expected.clip(5)).astype(float)
    return {
        name: values - nearby @ values / nearby.sum(axis=1)
        for name, values in zip(CARE, [supply, np.sqrt(supply)], strict=True)
    }


def _miscounts(msoa: pd.Series) -> dict[str, pd.Series]:
    """How far the 2021 census exceeded the estimates of population that the ratios were divided by."""
    counted, estimated = (
        table.groupby(msoa).sum() for table in (covariates.census_population(), covariates.residents(2020))
    )
    bands = {"age_50_64": slice(50, 64), "age_65plus": slice(65, 90), "age_85plus_derived": slice(85, 90)}
    return {
        name: np.log((counted[band] + 5) / (estimated.loc[:, ages].sum(axis="columns") + 5))
        for name, (band, ages) in zip(MISCOUNTS, bands.items(), strict=True)
    }
