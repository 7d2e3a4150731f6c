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
_ROWS_AT_A_TIME = 1_000_000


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


def covered(members: Members, rules: StudyRules) -> Members:
    """Without the sound rows that the study is not about."""
    frame = members.frame
    unstudied = (kind for kind in STUDIED_KINDS if kind not in rules.types)
    return members.exclude(
        {
            **{f"type {kind} is not studied": frame["kind"] == kind for kind in unstudied},
            f"born before {rules.born_from}": frame["date_of_birth"].dt.year < rules.born_from,
        }
    )


def validated(members: Members, rules: StudyRules) -> Members:
    """Without the rows that cannot be right."""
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


def merged(members: Members, homes: np.ndarray, rule: str) -> tuple[Members, pd.Series]:
    """One row for each life, and for each row merged away, the row that it went into.

    `homes` numbers each row's whole postcode, and is -1 for none.
    """
    life = _shared_lives(members.frame, homes, rule)
    rows = members.frame.loc[life.index]
    disputed = rows["date_of_death"].groupby(life).transform("nunique") > 1
    combined, repeats = _combined(rows[~disputed], life), life[(life != life.index) & ~disputed]
    members = members.reject(
        {"rows for one life disagree on date_of_death": members.frame.index.isin(life.index[disputed])}
    )
    members = members.exclude({MERGED: members.frame.index.isin(repeats.index)})
    frame = members.frame.copy(deep=False)
    for name, values in combined.items() if len(repeats) else ():
        frame.loc[values.index, name] = values
    return replace(members, frame=frame), repeats


def _shared_lives(frame: pd.DataFrame, homes: np.ndarray, rule: str) -> pd.Series:
    """For each row that is the same life as another, the first such row."""
    details = frame.filter(["id", "sex", "date_of_birth", "date_of_death"])
    keys = [["id"]] if rule != "none" and "id" in frame else []
    if rule == "details":
        # Many rows at one postcode mean an office or a care home, where strangers do share a birthday.
        crowded = np.append(np.bincount(homes[homes >= 0]) > _MOST_AT_ONE_POSTCODE, True)
        details = details.assign(home=pd.arrays.IntegerArray(homes, crowded[homes]))
        keys.append(["home", "date_of_death"])
    # Rows for one life share a birth date, so a large file can be searched a share of its dates at a time.
    parts = 1 + len(frame) // _ROWS_AT_A_TIME
    part = (frame["date_of_birth"].to_numpy("datetime64[D]").view(np.int64) % parts).astype(np.int8)
    return pd.concat([_first_rows(details[part == number], keys) for number in range(parts)])


def _first_rows(details: pd.DataFrame, keys: list[list[str]]) -> pd.Series:
    """Rows are one life if they agree on sex, birth date and a key, whose first column is not blank."""
    first, groups = np.arange(len(details)), []
    for key in keys:
        rows = np.flatnonzero(details[key[0]].notna() & details[key[0]].duplicated(keep=False))
        alike = details.iloc[rows].groupby(
            [*key, "sex", "date_of_birth"], dropna=False, sort=False, observed=True
        )
        groups.append((rows, alike.ngroup().to_numpy()))
    # A row may join one life by its id and another by its details.
    while True:
        before = first.copy()
        for rows, group in groups:
            first[rows] = pd.Series(first[rows]).groupby(group).transform("min")
        if np.array_equal(first, before):
            return pd.Series(details.index[first], details.index)[np.bincount(first)[first] > 1]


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
