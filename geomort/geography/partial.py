"""Postcode districts such as LS1, and sectors such as LS1 5, as the areas where their people live."""

from collections.abc import Iterable
from string import ascii_uppercase

import numpy as np
import pandas as pd

from geomort.geography.areas import bundled_areas
from geomort.geography.directory import Directory, load_directory
from geomort.geography.postcodes import OUTWARD, PER_OUTWARD, PER_SECTOR, to_keys, to_letters
from geomort.sources.store import Store

# These districts of central London exist only in lettered parts, such as SW1A. E1 and N1 are not among them.
_DIVIDED = ["EC1", "EC2", "EC3", "EC4", "SW1", "W1", "WC1", "WC2"]


def areas_within(partials: Iterable[str], store: Store | None = None) -> pd.DataFrame:
    """`postcode`, `area` and `weight` for districts and sectors, written as in a link's `postcode_clean`.

    A weight is the share of the postcode's residents who live in the area. Where none of a district's or
    sector's postcodes has homes today, they all count alike. One with no areas has no rows.
    """
    distinct = pd.Series(partials, dtype="str").drop_duplicates()
    known = pd.Index(distinct[distinct.str.fullmatch(f"{OUTWARD}( [0-9])?")])
    shares = shares_of(known, load_directory(store or Store()))
    lived_in = shares[(shares["row"] >= 0) & (shares["weight"] > 0)]
    owner, row, weight = (values.to_numpy() for _, values in lived_in.items())
    return pd.DataFrame({"postcode": known[owner], "area": bundled_areas().index[row], "weight": weight})


def shares_of(partials: pd.Index, directory: Directory) -> pd.DataFrame:
    """`owner`, a position in `partials`; `row`, one in the area table or -1 for no place; and `weight`.

    An area that holds only dead postcodes or businesses is there too, with no weight.
    """
    owner, position = _postcodes_in(partials, directory)
    row, weight = directory.area_rows[position], directory.residents(position)
    for otherwise in (row >= 0, np.ones(len(row))):
        weight = np.where(np.bincount(owner, weight)[owner] > 0, weight, otherwise)
    weight /= np.bincount(owner, weight)[owner]
    counted = pd.DataFrame({"owner": owner, "row": row, "weight": weight})[(weight > 0) | (row >= 0)]
    return counted.groupby(["owner", "row"], as_index=False).sum()


def _postcodes_in(partials: pd.Index, directory: Directory) -> tuple[np.ndarray, np.ndarray]:
    """For every postcode within one of `partials`: which one, and its position in the directory."""
    owners, firsts, widths = [], [], []
    for owner, partial in enumerate(partials.tolist()):
        district, _, sector = partial.partition(" ")
        for part in ascii_uppercase if district in _DIVIDED else [""]:
            owners.append(owner)
            firsts.append(f"{district}{part}{sector or 0}AA")
            widths.append(PER_SECTOR if sector else PER_OUTWARD)
    first = to_keys(to_letters(pd.Series(firsts, dtype="str")))
    starts, stops = np.searchsorted(directory.keys, [first, first + np.array(widths, int)])
    counts = stops - starts
    position = np.arange(counts.sum()) + np.repeat(stops - counts.cumsum(), counts)
    return np.repeat(np.array(owners, int), counts), position
