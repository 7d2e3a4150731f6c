"""Deprivation for linked areas, from whichever nations' indices and editions the user has added."""

import numpy as np
import pandas as pd

from geomort.errors import InputError, counted, warn
from geomort.geography.areas import rows_for
from geomort.nations import ENGLAND
from geomort.sources.areas.nation_deprivation import NATION_INDICES, NationIndex
from geomort.sources.store import Store

HOW_TO_ADD = "imd_decile is empty until you add the Indices of Deprivation: geomort data fetch imd_2019"
IMD_CREDIT = (
    "English Indices of Deprivation {}: Ministry of Housing, Communities and Local Government, "
    "under the Open Government Licence v3.0."
)

# Editions on 2011 LSOAs come first, because the postcode table and the index use those.
_EDITIONS = {2019: 32_844, 2015: 32_844, 2025: 33_755}


def choose_edition(store: Store, wanted: int | None = None) -> int | None:
    """The edition to use, or None if the store has none."""
    if wanted is not None and wanted not in _EDITIONS:
        raise InputError(f"There is no IMD of {wanted}. Choose 2015, 2019 or 2025.")
    for edition in _EDITIONS if wanted is None else [wanted]:
        added = store.read(f"imd_{edition}")
        if added is not None and "imd_rank" in added:
            return edition
    if wanted is not None:
        raise InputError(f"The IMD of {wanted} is not in the store. Run geomort data fetch imd_{wanted}.")
    return None


def imd_table(store: Store, edition: int) -> pd.DataFrame:
    """`imd_decile`, `imd_centile` and `imd_rank` by the edition's own LSOAs. 1 is the most deprived."""
    added = store.read(f"imd_{edition}")
    assert added is not None
    added = added[ENGLAND.holds(added["area"])].set_index("area")
    share = added["imd_rank"].astype(float) / _EDITIONS[edition]
    decile = added["imd_decile"].fillna(np.ceil(10 * share)) if "imd_decile" in added else np.ceil(10 * share)
    # The publisher's deciles do not all end on an exact tenth, and a centile must lie in its decile.
    centile = np.ceil(100 * share).clip(10 * decile - 9, 10 * decile)
    return pd.DataFrame({"imd_decile": decile, "imd_centile": centile, "imd_rank": added["imd_rank"]}).astype(
        "Int32"
    )


def deprivation(places: pd.DataFrame, store: Store, edition: int | None) -> pd.DataFrame:
    """The IMD columns for each row, empty if `edition` is None."""
    lsoa11, lsoa21 = places["lsoa"], places.get("lsoa21", pd.Series(index=places.index, dtype="str"))
    if edition is None:
        return pd.DataFrame(
            index=lsoa11.index, columns=["imd_decile", "imd_centile", "imd_rank"], dtype="Int32"
        )
    areas = lsoa11 if edition < 2025 else lsoa21.fillna(as_2021(lsoa11, store))
    ranks = rows_for(imd_table(store, edition), areas)
    _warn_of_unranked(lsoa11, ranks["imd_rank"], f"IMD of {edition}", on_2021=edition == 2025)
    return ranks.assign(imd_edition=pd.Series(edition, ranks.index, "Int32").where(ranks["imd_rank"].notna()))


def _warn_of_unranked(areas: pd.Series, ranks: pd.Series, index: str, *, on_2021: bool) -> None:
    if unranked := int((areas.notna() & ranks.isna()).sum()):
        remedy = " Their LSOAs changed in 2021: add a recent ONS Postcode Directory." if on_2021 else ""
        warn(f"The {index} has no rank for {counted(unranked, 'linked row')}.{remedy}")


def nation_editions(store: Store) -> list[tuple[NationIndex, int]]:
    """Each index beyond England's that has been added, with the edition to use."""
    held = store.entries()
    years = [[year for year in index.editions if index.dataset(year) in held] for index in NATION_INDICES]
    return [(index, found[0]) for index, found in zip(NATION_INDICES, years, strict=True) if found]


def nation_deciles(places: pd.DataFrame, english: pd.DataFrame, store: Store) -> pd.DataFrame:
    """`nation_decile` ranks an area within its own nation, by the `nation_index` that is named beside it.

    `places` has `area` and perhaps `lsoa21`, and `english` is what `deprivation` gives for it.
    """
    deciles, others = english["imd_decile"].copy(), nation_editions(store)
    if not others and "imd_edition" not in english:
        return deciles.to_frame("nation_decile")
    names = [f"IMD {english['imd_edition'].max()}" if "imd_edition" in english else ""]
    source = np.where(deciles.notna(), 0, -1)
    for index, year in others:
        added, own = store.read(index.dataset(year)), (places["nation"] == index.nation.name).to_numpy()
        assert added is not None
        areas = places.loc[own, "area"]
        if on_2021 := index.editions[year].level == "lsoa21":
            unchanged = as_2021(areas, store)
            areas = places.loc[own, "lsoa21"].fillna(unchanged) if "lsoa21" in places else unchanged
        found = rows_for(added.set_index("area"), areas)["decile"]
        _warn_of_unranked(places.loc[own, "area"], found, f"{index.name} of {year}", on_2021=on_2021)
        deciles[own], source[own] = found.astype("Int32").array, np.where(found.notna(), len(names), -1)
        names.append(f"{index.name} {year}")
    named = pd.array(names, dtype="str").take(source, allow_fill=True)
    return pd.DataFrame({"nation_decile": deciles, "nation_index": named})


def deciles_for(areas: pd.Index, level: str, store: Store, edition: int) -> pd.Series:
    """The decile of each `lsoa11` or `lsoa21` area. One that changed between the censuses may have none."""
    codes = areas.to_series()
    if level == "lsoa11" and edition == 2025:
        codes = as_2021(codes, store)
    return rows_for(imd_table(store, edition), codes)["imd_decile"]


def as_2021(lsoa11: pd.Series, store: Store) -> pd.Series:
    """The one 2021 LSOA that holds each 2011 LSOA. ONS keeps a code only for an unchanged area."""
    pairs = store.read("lsoa11_to_lsoa21")
    if pairs is None:
        return lsoa11
    return rows_for(pairs.drop_duplicates("lsoa11", keep=False).set_index("lsoa11"), lsoa11)["lsoa21"]
