"""Choose the rows that a study can use, and merge those that are one life."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geomort.errors import InputError, listing
from geomort.scheme.members.reading import Members, whole_ages

STUDIED_KINDS = ("pensioner", "ill_health", "dependant", "child", "deferred")
MERGE_RULES = ("details", "id", "none")
MERGED = "merged with another row for the same life"

_MOST_AT_ONE_POSTCODE = 20


@dataclass(frozen=True, kw_only=True)
class StudyRules:
    """Which rows to study. The limits are those of the paper."""

    types: tuple[str, ...] = ("pensioner", "dependant")
    retirement_ages: tuple[int, int] = (50, 80)
    """For members who retired in normal health."""
    born_from: int = 1903
    merge: str = "details"
    """`id` merges rows with one id, sex and birth date. `details` also merges on sex, postcode and dates."""

    def __post_init__(self) -> None:
        unknown = [repr(name) for name in self.types if name not in STUDIED_KINDS]
        if unknown or not self.types:
            given = f"not {listing(unknown)}" if unknown else "and give at least one"
            raise InputError(f"Choose the types to study from {', '.join(STUDIED_KINDS)}, {given}.")
        if self.merge not in MERGE_RULES:
            raise InputError(f"Duplicates are merged by {listing(MERGE_RULES)}, not {self.merge!r}.")


def validated(members: Members, rules: StudyRules) -> Members:
    frame = members.frame
    born, retired = frame["date_of_birth"], frame["date_of_retirement"]
    age, (youngest, oldest) = whole_ages(born, retired.fillna(born)), rules.retirement_ages
    primary = frame["kind"] == "pensioner"
    nowhere = pd.Series(False, frame.index)
    return members.reject(
        {
            **{
                f"type {kind} is not studied": frame["kind"] == kind
                for kind in STUDIED_KINDS
                if kind not in rules.types
            },
            "date_of_retirement is missing": retired.isna(),
            "dead, with no date_of_death": members.marked_dead() & frame["date_of_death"].isna(),
            f"born before {rules.born_from}": born.dt.year < rules.born_from,
            "date_of_death is before retirement": frame["date_of_death"] < retired,
            "date_of_exit is before retirement": frame["date_of_exit"] < retired
            if "date_of_exit" in frame
            else nowhere,
            f"retired before {youngest}": primary & (age < youngest),
            f"retired after {oldest}": primary & (age > oldest),
            "pension is zero": frame["pension"] == 0 if "pension" in frame else nowhere,
        }
    )


def merged(members: Members, postcodes: pd.Series, rule: str) -> tuple[Members, pd.Series]:
    """One row for each life, and for each row merged away, the row that it went into."""
    frame = members.frame
    life = _first_rows(frame, postcodes, rule)
    shared = life.duplicated(keep=False)
    disputed = frame.loc[shared, "date_of_death"].groupby(life[shared]).transform("nunique") > 1
    disputed = disputed.reindex(frame.index, fill_value=False)
    repeats = (life != frame.index) & ~disputed
    combined = _combined(frame[shared & ~disputed], life)
    members = members.reject({"rows for one life disagree on date_of_death": disputed, MERGED: repeats})
    for name, values in combined.items():
        members.frame.loc[values.index, name] = values
    return members, life[repeats]


def _first_rows(frame: pd.DataFrame, postcodes: pd.Series, rule: str) -> pd.Series:
    """For each row, the first that is the same life."""
    first = np.arange(len(frame))
    identity = frame[["sex", "date_of_birth"]]
    keys = []
    if rule != "none" and "id" in frame:
        keys.append((frame["id"], identity))
    if rule == "details":
        # Many rows at one postcode mean an office or a care home, where strangers do share a birthday.
        codes = pd.Series(pd.factorize(postcodes)[0], frame.index)
        homes = codes.where((codes >= 0) & (np.bincount(codes + 1)[codes + 1] <= _MOST_AT_ONE_POSTCODE))
        keys.append((homes, identity.assign(died=frame["date_of_death"])))
    groups = []
    for key, details in keys:
        rows = np.flatnonzero(key.notna() & key.duplicated(keep=False))
        alike = details.iloc[rows].assign(key=key.iloc[rows])
        groups.append((rows, alike.groupby(list(alike), dropna=False, sort=False).ngroup().to_numpy()))
    # A row may join one life by its id and another by its details.
    while True:
        before = first.copy()
        for rows, group in groups:
            first[rows] = pd.Series(first[rows]).groupby(group).transform("min")
        if np.array_equal(first, before):
            return pd.Series(frame.index[first], frame.index)


def _combined(rows: pd.DataFrame, life: pd.Series) -> dict[str, pd.Series]:
    """From the first retirement to the last exit, with the pensions added. An exact copy adds nothing."""
    rows = rows.drop_duplicates()
    lives = rows.groupby(life[rows.index])
    combined = {
        "date_of_retirement": lives["date_of_retirement"].min(),
        "date_of_death": lives["date_of_death"].max(),
    }
    if "pension" in rows:
        combined["pension"] = lives["pension"].sum(min_count=1)
    if "date_of_exit" in rows:
        combined["date_of_exit"] = lives["date_of_exit"].max(skipna=False)
    return combined
