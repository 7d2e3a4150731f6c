"""Find typed postcodes in the directory, and say how each was found or why it was not."""

import numpy as np
import pandas as pd

from geomort.geography.directory import ELSEWHERE, NO_AREA, Directory, area_codes
from geomort.geography.postcodes import (
    FULL,
    OUTWARD,
    PER_OUTWARD,
    PER_SECTOR,
    from_keys,
    lookalike_keys,
    spaced,
    to_keys,
    to_letters,
)
from geomort.parallel import in_batches
from geomort.tables.text import is_blank

STATUSES = (
    "matched",
    "terminated",
    "repaired",
    "partial",
    "outside_england",
    "non_geographic",
    "not_found",
    "malformed",
    "missing",
)
_MATCHED, _TERMINATED, _REPAIRED, _PARTIAL, _OUTSIDE, _NO_PLACE, _NOT_FOUND, _MALFORMED, _MISSING = range(9)

_AT_A_TIME = 125_000
_INWARD = "[0-9][A-Z]{2}"
_FORCES = r"BFPO[0-9]{0,4}"
_NON_GEOGRAPHIC = rf"GIR0AA|{_FORCES}|(BF|BX|XM|XX|ZZ)[0-9]{{1,2}}({_INWARD})?"
# Northern Ireland, the Crown dependencies, old Newport and the overseas territories are not in the table.
_ELSEWHERE = rf"(BT|GY|JE|IM)[0-9]{{1,2}}([0-9]|{_INWARD})?|NPT{_INWARD}|GX111AA|[A-Z]{{4}}1ZZ"


def match_postcodes(typed: pd.Series, directory: Directory, areas: pd.DataFrame) -> pd.DataFrame:
    """`postcode_clean`, `link_status` and what is known of the place, in the order given, indexed from 0."""
    batches = in_batches(lambda rows: _match(typed.iloc[rows], directory, areas), len(typed), _AT_A_TIME)
    return pd.concat(batches, ignore_index=True)


def _match(typed: pd.Series, directory: Directory, areas: pd.DataFrame) -> pd.DataFrame:
    text = spaced(typed.reset_index(drop=True))
    compact = text.str.replace(" ", "")
    full = compact.str.fullmatch(FULL).to_numpy()
    position = np.full(len(text), -1)
    position[full] = directory.find(to_keys(to_letters(compact[full])))
    status = np.full(len(text), _MATCHED)
    clean = compact.str[:-3] + " " + compact.str[-3:]

    lost = np.flatnonzero(position < 0)
    status[lost] = _explain(text.iloc[lost], compact.iloc[lost], full[lost])
    doubtful = lost[np.isin(status[lost], (_NOT_FOUND, _MALFORMED))]
    position[doubtful] = _repair(compact.iloc[doubtful], directory)
    repaired = doubtful[position[doubtful] >= 0]
    status[repaired] = _REPAIRED
    places = _places(position, status, directory)

    partial = np.flatnonzero(status == _PARTIAL)
    prefixes = _prefixes(text.iloc[partial], compact.iloc[partial])
    certain = _certainties(prefixes.unique(), directory, areas).reindex(prefixes).set_axis(partial)
    status[partial] = certain["status"]

    unlisted = compact.iloc[lost]
    forces = unlisted[unlisted.str.fullmatch(_FORCES)].str.replace("BFPO", "BFPO ").str.strip()
    short = unlisted[np.isin(status[lost], (_OUTSIDE, _NO_PLACE)) & ~unlisted.str.contains("[A-Z]{2}$")]
    mended = from_keys(directory.keys[position[repaired]]).set_axis(repaired)
    for better in (text.iloc[short.index], forces, prefixes, mended):
        clean = _overlay(clean, better)
    for column in ("lsoa", "district_code", "region"):
        places[column] = _overlay(places[column], certain[column].dropna())
    return places.assign(
        postcode_clean=clean.where(status < _MALFORMED),
        link_status=pd.array(STATUSES, dtype="str").take(status),
    )


def _overlay(column: pd.Series, better: pd.Series) -> pd.Series:
    if better.empty:
        return column
    source = np.arange(len(column))
    source[better.index] = len(column) + np.arange(len(better))
    return pd.concat([column, better.astype("str")]).take(source).reset_index(drop=True)


def _explain(text: pd.Series, compact: pd.Series, full: np.ndarray) -> np.ndarray:
    """The status of postcodes that are not in the directory as typed."""
    causes = {
        _MISSING: is_blank(text) | compact.isin(["NA", "#NA", "UNKNOWN"]),
        _NO_PLACE: compact.str.fullmatch(_NON_GEOGRAPHIC),
        _OUTSIDE: compact.str.fullmatch(_ELSEWHERE),
        _NOT_FOUND: full,
        _PARTIAL: text.str.fullmatch(rf"{OUTWARD}( ?[0-9])?"),
    }
    return np.select([np.asarray(holds, bool) for holds in causes.values()], list(causes), _MALFORMED)


def _repair(compact: pd.Series, directory: Directory) -> np.ndarray:
    """The position of the one postcode that differs only in O for 0 or I for 1, or -1."""
    position = np.full(len(compact), -1)
    hopeful = (compact.str.fullmatch("[A-Z0-9]{3,5}[A-Z]{2}") & compact.str.contains("[O0I1]")).to_numpy()
    codes, distinct = pd.factorize(compact[hopeful])
    keys = lookalike_keys(to_letters(pd.Series(distinct)))
    keys[keys >= 0] = directory.find(keys[keys >= 0])
    position[hopeful] = np.where((keys >= 0).sum(axis=1) == 1, keys.max(axis=1), -1)[codes]
    return position


def _places(position: np.ndarray, status: np.ndarray, directory: Directory) -> pd.DataFrame:
    """What the directory holds at each position. It refines `status` in place."""
    found = position >= 0
    rows = directory.rows.take(position).reset_index(drop=True)
    lsoa11, lsoa21, district = (
        np.where(found, rows.get(column, NO_AREA), NO_AREA) for column in ("lsoa11", "lsoa21", "district")
    )
    status[found & (status == _MATCHED) & rows["terminated"].to_numpy()] = _TERMINATED
    status[found & (lsoa11 == NO_AREA) & (lsoa21 == NO_AREA)] = _NO_PLACE
    status[lsoa11 == ELSEWHERE] = _OUTSIDE
    lsoa = area_codes(lsoa11)
    if (only_2021 := (lsoa11 == NO_AREA) & (lsoa21 > 0)).any():
        from geomort.geography.points import locate

        points = rows[only_2021]
        lsoa = _overlay(lsoa, locate(points["longitude"], points["latitude"], degrees=True))
    return pd.DataFrame(
        {
            "lsoa": lsoa,
            "lsoa21": area_codes(lsoa21),
            "district_code": area_codes(district, "E"),
            "region": pd.Series(index=lsoa.index, dtype="str"),
        }
    )


def _prefixes(text: pd.Series, compact: pd.Series) -> pd.Series:
    """Outward codes and sectors in standard form. "W11" is a district, but "W1 1" and "W105" are sectors."""
    return text.where(text.str.fullmatch(OUTWARD), compact.str[:-1] + " " + compact.str[-1:])


def _certainties(
    prefixes: pd.api.extensions.ExtensionArray, directory: Directory, areas: pd.DataFrame
) -> pd.DataFrame:
    """For each outward code or sector, its status and whatever all of its postcodes agree on."""
    index = pd.Index(prefixes, dtype="str")
    sector = np.asarray(index.str.contains(" "), bool)
    first = to_keys(to_letters(pd.Series(index.where(sector, index + "0").str.replace(" ", "") + "AA")))
    starts = np.searchsorted(directory.keys, first)
    stops = np.searchsorted(directory.keys, first + np.where(sector, PER_SECTOR, PER_OUTWARD))
    numbers = directory.rows["lsoa11"].to_numpy()
    inside = [np.unique(numbers[start:stop]) for start, stop in zip(starts, stops, strict=True)]
    owner = np.repeat(np.arange(len(index)), [len(group) for group in inside])
    number = np.concatenate([np.zeros(0, int), *inside])
    lsoa = area_codes(number[number != NO_AREA])
    places = areas[["district", "region"]].reindex(lsoa).rename(columns={"district": "district_code"})
    groups = places.assign(lsoa=lsoa.array).groupby(owner[number != NO_AREA])
    certain = groups.first().where(groups.nunique(dropna=False) == 1).reindex(range(len(index)))

    def any_with(kind: np.ndarray) -> np.ndarray:
        return np.bincount(owner[kind], minlength=len(index)) > 0

    kinds = [any_with(number > 0), any_with(number == ELSEWHERE), stops > starts]
    return certain.assign(status=np.select(kinds, [_PARTIAL, _OUTSIDE, _NO_PLACE], _NOT_FOUND)).set_axis(
        index
    )
