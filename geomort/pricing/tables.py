"""Ratings and prices for every LSOA, postcode sector or postcode."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from geomort.errors import InputError
from geomort.geography.areas import area_table
from geomort.geography.directory import load_directory
from geomort.geography.postcodes import PER_SECTOR, from_keys
from geomort.nations import ENGLAND
from geomort.pricing.bands import best_bands
from geomort.pricing.basis import PricingBasis, pricing_basis
from geomort.pricing.quotes import prices
from geomort.pricing.ratings import Ratings
from geomort.risk.index import centiles
from geomort.sources.store import Store

LEVELS = ("lsoa", "sector", "postcode")
_BAND_MEANS = ["index", "relative_risk", "life_expectancy", "annuity"]


@dataclass(frozen=True)
class PricingTable:
    table: pd.DataFrame
    """`area`, `index`, `centile` and more. With bands, also `band` and its means, as in `band_index`."""
    level: str
    basis: PricingBasis
    bands: pd.DataFrame | None = None
    variation_kept: float | None = None
    """The share of the variance of the log index that lies between bands."""

    def summary(self) -> dict[str, Any]:
        return {
            "level": self.level,
            "rows": len(self.table),
            "basis": self.basis.summary(),
            "bands": None if self.bands is None else self.bands.reset_index().to_dict("records"),
            "variation_kept": self.variation_kept,
        }


def pricing_table(
    level: str = "lsoa",
    *,
    age: int | None = None,
    sex: str | None = None,
    bands: int | None = None,
    basis: PricingBasis | None = None,
) -> PricingTable:
    """`level` is lsoa, sector or postcode. A sector averages its LSOAs, by the share of each in it."""
    if level not in LEVELS:
        raise InputError(f"The level must be one of {', '.join(LEVELS)}, not {level!r}.")
    basis, store = basis or pricing_basis(), Store()
    rows = _lsoas(basis.ratings, store) if level == "lsoa" else _postcodes(basis.ratings, store)
    rows = rows[rows["index"].notna()]
    priced = prices(rows["index"], age, sex, basis)
    if level == "sector":
        table = _sectors(rows, priced, basis.ratings)
    else:
        table = pd.concat([rows, priced], axis="columns").reset_index(drop=True)
    if level == "postcode":
        table.insert(0, "area", from_keys(table.pop("key").to_numpy()))
    if bands is None:
        return PricingTable(basis.ratings.index.scope.labelled(table.round(6)), level, basis)
    table["band"], kept = best_bands(np.log(table["index"]), bands)
    groups = table.groupby("band")
    means = groups[[name for name in _BAND_MEANS if name in table]].mean()
    described = groups["index"].agg(areas="size", lowest="min", highest="max").join(means)
    table = table.join(means.add_prefix("band_"), on="band")
    return PricingTable(basis.ratings.index.scope.labelled(table.round(6)), level, basis, described, kept)


def _lsoas(ratings: Ratings, store: Store) -> pd.DataFrame:
    level = "lsoa21" if ratings.level in ("lsoa21", "msoa21") else "lsoa11"
    areas = area_table(level, store).reset_index()
    places = pd.DataFrame({"lsoa": areas["area"], level: areas["area"]})
    described = areas[["name", "district_name", "region"]].rename(columns={"district_name": "district"})
    return pd.concat([areas["area"], ratings.at(places, store), described], axis="columns")


def _postcodes(ratings: Ratings, store: Store) -> pd.DataFrame:
    directory = load_directory(store)
    english = ENGLAND.holds(directory.rows["area"]).to_numpy()
    rows = directory.rows[english].reset_index(drop=True)
    places = pd.DataFrame({"lsoa": rows["area"].astype("str")})
    if "lsoa21" in rows:
        places["lsoa21"] = rows["lsoa21"].astype("str")
    rated = ratings.at(places, store)[["index", "centile"]]
    return rated.assign(lsoa=places["lsoa"], terminated=rows["terminated"], key=directory.keys[english])


def _sectors(postcodes: pd.DataFrame, priced: pd.DataFrame, ratings: Ratings) -> pd.DataFrame:
    """LSOAs have similar populations, so this weights by people and not by a town centre's many postcodes."""
    live = postcodes[~postcodes["terminated"]]
    weight = 1 / live.groupby("lsoa")["key"].transform("size")
    sector = live["key"] // PER_SECTOR * PER_SECTOR
    totals = live[["index"]].join(priced).mul(weight, axis="index").groupby(sector).sum()
    table = totals.div(weight.groupby(sector).sum(), axis="index")
    table.insert(
        1, "centile", centiles(table["index"].to_numpy(), among=ratings.index.table["index"].to_numpy())
    )
    table = table.join(
        live["index"].groupby(sector).agg(lowest_index="min", highest_index="max", postcodes="size")
    )
    table.insert(0, "area", from_keys(table.index.to_numpy()).str[:-2].array)
    return table.reset_index(drop=True)
