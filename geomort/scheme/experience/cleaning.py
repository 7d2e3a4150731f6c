"""Choose the rows that a study can use, and merge those that are one life."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geomort.errors import InputError, listing
from geomort.scheme.members.dates import whole_ages
from geomort.scheme.members.reading import Members
from geomort.tables.frames import as_list
from geomort.tables.ranges import as_span

STUDIED_KINDS = ("pensioner", "ill_health", "dependant", "child", "deferred")
MERGE_RULES = ("details", "id", "none")
MERGED = "merged with another row for the same life"

_MOST_AT_ONE_POSTCODE = 20
_CLEARED_IF_COMMONER_BY = 2


@dataclass(frozen=True, kw_only=True)
class StudyRules:
    """Which rows to study. The limits are those of the paper.

    Args:
        types: Of `pensioner`, `ill_health`, `dependant`, `child` and `deferred`. By default pensioners, who
            retired in normal health, and dependants.
        retirement_ages: Reject a pensioner who retired outside these whole ages. By default 50 to 80.
        born_from: Leave out those born before this year. By default 1903.
        merge: `id` makes one life of rows that share an id, sex and birth date. `details`, the default, also
            merges rows that share a sex, postcode and dates of birth and death. `none` merges nothing.

    Example:
        >>> geomort.StudyRules(types="dependant").types
        ('dependant',)
    """

    types: tuple[str, ...] = ("pensioner", "dependant")
    retirement_ages: tuple[int, int] = (50, 80)
    born_from: int = 1903
    merge: str = "details"

    def __post_init__(self) -> None:
        object.__setattr__(self, "types", tuple(as_list(self.types)))
        object.__setattr__(self, "retirement_ages", as_span(self.retirement_ages, "ages"))
        unknown = [repr(name) for name in self.types if name not in STUDIED_KINDS]
        if unknown or not self.types:
            given = f"not {listing(unknown)}" if unknown else "and give at least one"
            raise InputError(f"Choose the types to study from {', '.join(STUDIED_KINDS)}, {given}.")
        if self.merge not in MERGE_RULES:
            raise InputError(f"Duplicates are merged by {listing(MERGE_RULES)}, not {self.merge!r}.")


def validated(members: Members, rules: StudyRules) -> Members:
    frame = members.frame
    unstudied = (kind for kind in STUDIED_KINDS if kind not in rules.types)
    members = members.exclude(
        {
            **{f"type {kind} is not studied": frame["kind"] == kind for kind in unstudied},
            f"born before {rules.born_from}": frame["date_of_birth"].dt.year < rules.born_from,
        }
    )
    members = _with_cleared_pensions_blank(members)
    frame = members.frame
    born, retired, died = (frame[f"date_of_{name}"] for name in ("birth", "retirement", "death"))
    left = frame.get("date_of_exit", pd.Series(pd.NaT, frame.index, died.dtype))
    age, (youngest, oldest) = whole_ages(born, retired.fillna(born)), rules.retirement_ages
    primary = frame["kind"] == "pensioner"
    return members.reject(
        {
            "date_of_retirement is missing": retired.isna(),
            "dead, with no date_of_death": members.marked_dead() & died.isna(),
            "left, with no date_of_exit": members.marked_left() & left.isna() & died.isna(),
            "date_of_death is before retirement": died < retired,
            "date_of_exit is before retirement": left < retired,
            f"retired before {youngest}": primary & (age < youngest),
            f"retired after {oldest}": primary & (age > oldest),
            **({"pension is zero": frame["pension"] == 0} if "pension" in frame else {}),
        }
    )


def _with_cleared_pensions_blank(members: Members) -> Members:
    """A pension of zero was commuted, unless zeros are far commoner where the pension has stopped."""
    frame = members.frame
    if "pension" not in frame or not (zero := frame["pension"] == 0).any():
        return members
    dead = frame["date_of_death"].notna()
    left = ~dead & frame["date_of_exit"].notna() if "date_of_exit" in frame else dead & False
    commuted = zero[~dead & ~left].sum() / max((~dead & ~left).sum(), 1)
    for stopped in (dead, left):
        if zero[stopped].sum() > _CLEARED_IF_COMMONER_BY * commuted * stopped.sum():
            frame = frame.assign(pension=frame["pension"].mask(zero & stopped))
    return replace(members, frame=frame)


def merged(members: Members, postcodes: pd.Series, rule: str) -> tuple[Members, pd.Series]:
    """One row for each life, and for each row merged away, the row that it went into."""
    frame = members.frame
    life = _first_rows(frame, postcodes, rule)
    shared = life.duplicated(keep=False)
    disputed = frame.loc[shared, "date_of_death"].groupby(life[shared]).transform("nunique") > 1
    disputed = disputed.reindex(frame.index, fill_value=False)
    repeats = (life != frame.index) & ~disputed
    combined = _combined(frame[shared & ~disputed], life)
    members = members.reject({"rows for one life disagree on date_of_death": disputed})
    members = members.exclude({MERGED: repeats[~disputed]})
    frame = members.frame.copy(deep=False)
    for name, values in combined.items():
        frame.loc[values.index, name] = values
    return replace(members, frame=frame), life[repeats]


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
        groups.append(
            (rows, alike.groupby(list(alike), dropna=False, sort=False, observed=True).ngroup().to_numpy())
        )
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
