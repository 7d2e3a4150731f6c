"""The nation, region, district, deprivation decile and urban-rural class of each area of an index."""

import numpy as np
import pandas as pd

from geomort.geography.areas import area_table, areas_of_2021
from geomort.geography.deprivation import choose_edition, deciles_for, nation_deciles
from geomort.geography.groupings import YEARS, detect_grouping, grouping
from geomort.sources.areas.vintage import area_level
from geomort.sources.store import Store

OWN_MEASURE = "the model's socio-economic factor"
ALL_AREAS = "All areas"

_LATEST_DISTRICTS = f"district_{max(YEARS)}"
_PLACES = ["nation", "region", "district", "name"]
_COLUMNS = [*_PLACES, "rural_urban", "decile", "measure", "population"]


def groups_of(table: pd.DataFrame, given: pd.DataFrame | None, store: Store) -> pd.DataFrame:
    """`_COLUMNS` for each row of an index's table. Outside the UK, a `given` region and stratum stand in.

    A decile ranks areas within their nation, 1 being the most deprived, by the `measure` beside it.
    """
    groups = _uk_groups(table.index.to_series().astype("str"), store)
    if groups is None or table.index.intersection(groups.index).empty:
        own = pd.DataFrame() if given is None else given.rename(columns={"stratum": "rural_urban"})
        groups = own.filter(["region", "rural_urban"]).reindex(table.index).assign(nation=ALL_AREAS)
    groups = groups.reindex(index=table.index, columns=_COLUMNS)
    known = groups["population"].notna().mean() > 0.99
    groups["population"] = groups["population"].fillna(0) if known else table.get("expected", 1.0)
    if "socio_economic" in table:
        unranked = groups["decile"].groupby(groups["nation"]).transform("count") == 0
        tenths = _tenths(-table["socio_economic"], groups)
        groups["decile"] = groups["decile"].astype(float).mask(unranked, tenths)
        groups["measure"] = groups["measure"].astype("str").mask(unranked, OWN_MEASURE)
    return groups.astype({"decile": "Int64"})


def _uk_groups(codes: pd.Series, store: Store) -> pd.DataFrame | None:
    level = area_level(codes, source="The model") or ""
    recent = level.endswith("21") and any(map(store.entry, ["areas_lsoa21", "boundaries_lsoa21"]))
    if level.startswith(("lsoa", "msoa")):
        small = _neighbourhoods("lsoa21" if recent else "lsoa11", store)
        return small if level.startswith("lsoa") else _gathered(small, small["msoa"])
    if not (level := detect_grouping(codes) or ""):
        return None
    own_codes = {group: code for code, group in grouping(level).codes(codes).dropna().items()}
    return _gathered(_neighbourhoods("lsoa11", store), grouping(level).of_area.map(own_codes))


def _neighbourhoods(level: str, store: Store) -> pd.DataFrame:
    older, latest = area_table("uk", store), grouping(_LATEST_DISTRICTS)
    areas, districts = older, latest.of_area
    if level == "lsoa21":
        areas = areas_of_2021(store)
        successors = districts.groupby(older["district"]).first()
        districts = areas["district"].map(successors).fillna(latest.codes(areas["district"]))
    english = pd.DataFrame({"imd_decile": pd.NA}, areas.index, dtype="Int32")
    if edition := choose_edition(store):
        english = english.assign(
            imd_decile=deciles_for(areas.index, level, store, edition), imd_edition=edition
        )
    ranked = nation_deciles(areas[["nation"]].assign(area=areas.index), english, store)
    return areas.assign(
        region=areas["region"].fillna(areas["nation"]),
        district=districts,
        name=districts.map(latest.names),
        rural_urban=areas["rural_urban"].astype("str").fillna(areas["settlement"]),
        decile=ranked["nation_decile"].astype(float),
        measure=ranked.get("nation_index", pd.Series(index=areas.index, dtype="str")),
    )


def _gathered(small: pd.DataFrame, holders: pd.Series) -> pd.DataFrame:
    """For larger areas: the places that hold them whole, their main class, and tenths by mean decile."""
    groups = small.groupby(holders)
    larger = groups[_PLACES].first().where(groups[_PLACES].nunique() == 1)
    larger["population"] = groups["population"].sum()
    classes = small["population"].groupby([holders, small["rural_urban"]]).sum().sort_values()
    larger["rural_urban"] = classes.reset_index(level=1)["rural_urban"].groupby(level=0).last()
    mean_decile = (small["decile"] * small["population"]).groupby(holders).sum(min_count=1) / larger[
        "population"
    ]
    return larger.assign(
        decile=_tenths(mean_decile, larger), measure=groups["measure"].first() + ", averaged"
    )


def _tenths(scores: pd.Series, groups: pd.DataFrame) -> pd.Series:
    """Tenths of each nation's people, from the lowest score. Areas with the same score stay together."""
    keys = [groups["nation"], scores.rename("score")]
    people = groups["population"].groupby(keys).sum()
    within = people.groupby("nation")
    tenths = np.ceil(10 * (within.cumsum() - people / 2) / within.transform("sum")).clip(1, 10)
    return tenths.reindex(pd.MultiIndex.from_arrays(keys)).set_axis(scores.index)
