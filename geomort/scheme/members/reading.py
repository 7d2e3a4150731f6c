"""Read a member file. A row that cannot be used is set aside with its reason, never dropped."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from geomort.errors import InputError, counted, listing, warn
from geomort.geography.link import POSTCODE_SPELLINGS
from geomort.scheme.members.aside import SetAside, refusal, weigh
from geomort.scheme.members.roles import GROUP, MONEY_ROLES, Column, Reading
from geomort.tables.read import TableSource, open_table
from geomort.tables.table import Table

SPELLINGS = {
    "id": ["member id", "member", "member number", "member no", "member ref", "reference", "ref"],
    "sex": ["gender"],
    "date_of_birth": ["dob", "birth date", "born", "birth", "date birth"],
    "date_of_retirement": ["dor", "retirement date", "retired", "date retired", "pension start date"],
    "date_of_death": ["dod", "death date", "died", "date died"],
    "date_of_exit": ["doe", "exit date", "date left", "date of leaving"],
    "pension": ["annual pension", "pension amount", "pension pa", "amount", "annuity"],
    "postcode": POSTCODE_SPELLINGS,
    "type": ["member type", "pensioner type", "pension type", "status"],
    "spouse_pension": [],
    "spouse_date_of_birth": ["spouse dob"],
    "spouse_sex": ["spouse gender"],
    "guarantee_end": [],
    "escalation": [],
}
DAYS_IN_A_YEAR = 365.25

# The first pattern that a member's type matches gives its kind.
_KINDS = {
    "child": r"child|orphan",
    "dependant": r"depend|spous|widow|partner|surviv|benefic|secondary|contingent",
    "ill_health": r"\bill|incapac|disab",
    "deferred": r"defer|preserv|active",
    "pensioner": r"pension|retire|primary|normal|early|late|member|annuit|in payment|"
    r"dead|deceased|died|alive|^$",
}
_OLDEST_LIKELY = 110
_CENTURY = pd.DateOffset(years=100)


@dataclass(frozen=True)
class Members:
    """Each row of a member file is in `frame` or has a reason in `reasons`, indexed like `given`."""

    given: pd.DataFrame
    frame: pd.DataFrame
    """The columns that were asked for and found, parsed; and `kind`, from `type`: pensioner, ill_health,
    dependant, child or deferred."""
    reasons: pd.Series
    source: str
    simulated: bool
    reading: Reading
    lost: pd.DataFrame
    """Whether each rejected row is `dead`, and its `pension`."""
    all_parts: pd.DataFrame
    index: pd.Index
    """The caller's own index, for a result with a row for each of `given`."""

    @property
    def parts(self) -> pd.DataFrame:
        """The parts of the pension that were asked for, in pounds a year, for the rows of `frame`."""
        return self.all_parts.loc[self.frame.index]

    def reject(self, faults: Mapping[str, pd.Series]) -> "Members":
        """Set aside the faulty rows of `frame` where any of these holds, each with the first that does."""
        members = self.exclude(faults)
        if members is self:
            return self
        faulty = np.logical_or.reduce([holds.to_numpy(bool) for holds in faults.values()])
        return replace(members, lost=pd.concat([self.lost, self._weights()[faulty]]))

    def exclude(self, rules: Mapping[str, pd.Series]) -> "Members":
        """Like `reject`, for sound rows that the job does not cover. They cannot bias it."""
        first = np.select([holds.to_numpy(bool) for holds in rules.values()], range(len(rules)), -1)
        if (first < 0).all():
            return self
        found = pd.Series(
            pd.array(list(rules), dtype="str").take(first[first >= 0]), self.frame.index[first >= 0]
        )
        members = replace(
            self, frame=self.frame[first < 0], reasons=pd.concat([self.reasons, found]).sort_index()
        )
        if members.frame.empty:
            raise InputError(f"{self.source} has no usable rows: {members.rejections()}.")
        return members

    def set_aside(self, *, allow_rejects: bool = False, study: bool = False) -> SetAside:
        """The rejected rows' shares. It refuses rows whose loss would bias a valuation, or a `study`."""
        aside = weigh(self.lost, self._weights(), study=study)
        if aside.biased and not allow_rejects:
            raise InputError(refusal(self.source, aside, self.rejections()))
        return aside

    def _weights(self) -> pd.DataFrame:
        dead = self.marked_dead()
        if "date_of_death" in self.frame:
            dead = dead | self.frame["date_of_death"].notna()
        return pd.DataFrame({"dead": dead, "pension": self.frame.get("pension", np.nan)})

    def marked_dead(self) -> pd.Series:
        """Where a row's type or status says that the member has died."""
        if "type" not in self.frame:
            return pd.Series(False, self.frame.index)
        return self.frame["type"].str.contains("(?i)^(?:dead|deceased|died)")

    def marked_left(self) -> pd.Series:
        """Where a row's type or status says that the member has left the scheme alive."""
        if "type" not in self.frame:
            return pd.Series(False, self.frame.index)
        return self.frame["type"].str.contains("(?i)^(?:transferred out|commuted)")

    def rejected(self) -> pd.DataFrame:
        """`row` and `reason`, and then the row as given."""
        rows = self.given.loc[self.reasons.index]
        rows = rows.rename(columns={name: f"{name}_given" for name in ("row", "reason")})
        return pd.concat(
            [self.reasons.index.to_series(name="row"), self.reasons.rename("reason"), rows], axis=1
        )

    def rejections(self) -> str:
        """The reasons with their counts, for a message."""
        rows = self.reasons.index.to_series().groupby(self.reasons.to_numpy(), sort=False)
        return "; ".join(f"{reason} (row {listing(group, 3)})" for reason, group in rows)


def read_members(
    source: TableSource,
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    parts: Sequence[str] = (),
    groups: Sequence[str] = (),
    rename: Mapping[str, str] | None = None,
    ignore: Iterable[str] = (),
    sheet: str | None = None,
) -> Members:
    """The `required` and `optional` columns. Only sex and birth date must be filled in."""
    given = open_table(source, SPELLINGS, rename=rename, sheet=sheet)
    index = given.frame.index
    if not index.is_unique or index.nlevels > 1:
        given = replace(given, frame=given.frame.reset_index(drop=not any(index.names)))
    wanted = {"id", *required, *optional}
    renamed = {name for name in SPELLINGS if name in (rename or {}).values()}
    spellings = {name: SPELLINGS[name] for name in SPELLINGS if name in wanted | renamed}
    table = given.without(ignore).select(spellings, set(required) - ({"pension"} if parts else set()), rename)
    frame = pd.DataFrame({name: _parsed(table, name) for name in table.frame if name in wanted})
    frame["kind"] = _kinds(frame.get("type", pd.Series("", frame.index, "str")))
    _settle_centuries(frame, table)
    faults = _faults(frame, table)
    named = pd.DataFrame({part: given.amounts(part, blank=True).fillna(0) for part in parts}, frame.index)
    if parts and "pension" not in frame:
        frame["pension"] = named.sum(axis=1)
    roles = {given.find(name, spellings[name]): name for name in table.frame if name not in renamed}
    roles |= {**dict.fromkeys(groups, GROUP), **dict.fromkeys(parts, "pension_part"), **(rename or {})}
    columns = [
        Column(str(heading), roles.get(heading), "yearly" if roles.get(heading) in MONEY_ROLES else None)
        for heading in given.frame
    ]
    members = Members(
        given.frame,
        frame,
        pd.Series(index=frame.index[:0], dtype="str"),
        table.source,
        given.is_simulated(),
        Reading(table.source, tuple(columns)),
        pd.DataFrame({"dead": np.zeros(0, bool), "pension": np.zeros(0)}),
        named,
        index,
    )
    return members.reject(faults)


def years_between(start: pd.Series, end: pd.Series | pd.Timestamp) -> pd.Series:
    return (end - start).dt.days / DAYS_IN_A_YEAR


def whole_ages(births: pd.Series, dates: pd.Series) -> pd.Series:
    """Age last birthday."""
    before_birthday = 100 * dates.dt.month + dates.dt.day < 100 * births.dt.month + births.dt.day
    return dates.dt.year - births.dt.year - before_birthday


def _parsed(table: Table, name: str) -> pd.Series:
    if name in ("sex", "spouse_sex"):
        return table.sexes(name, lenient=True)
    if name in ("pension", "spouse_pension", "escalation"):
        return table.numbers(name, lenient=True)
    if name in ("date_of_retirement", "guarantee_end"):  # A deferred member's is in the future.
        return table.dates(name, latest=date(date.today().year + 55, 1, 1), lenient=True)
    if "date_of_" in name:
        return table.dates(name, lenient=True)
    return table.text(name, blank=True)


def _kinds(types: pd.Series) -> pd.Series:
    codes, distinct = pd.factorize(types.fillna(""))
    text = pd.Series(distinct).str.lower()
    kinds = np.select(
        [text.str.contains(pattern).to_numpy() for pattern in _KINDS.values()], range(len(_KINDS)), -1
    )
    if (kinds < 0).any():
        warn(
            f"Members of type {listing(map(repr, distinct[kinds < 0]))} count as pensioners. "
            "The other known types are ill health, dependant, child and deferred."
        )
    return pd.Series(pd.Categorical.from_codes(kinds[codes] % len(_KINDS), list(_KINDS)), types.index)


def _settle_centuries(frame: pd.DataFrame, table: Table) -> None:
    """Move back a hundred years the two-digit dates that a member's other details show to be that old."""
    if "date_of_birth" not in frame:
        return

    def two_digit(name: str, doubtful: pd.Series) -> pd.Index:
        return doubtful.index[doubtful][~table.frame[name][doubtful].astype("str").str.contains(r"\d{4}")]

    today = pd.Timestamp.today()
    young = two_digit("date_of_birth", frame["date_of_birth"].dt.year >= 1980)
    rows = frame.loc[young]
    later_dates = rows.filter(regex="^date_of_").drop(columns="date_of_birth")
    proved = later_dates.lt(rows["date_of_birth"], axis="index").any(axis="columns")
    last_seen = rows["date_of_death"].fillna(today) if "date_of_death" in rows else today
    age = years_between(rows["date_of_birth"], last_seen)
    likely = ~proved & (rows["kind"] != "child") & (age < _OLDEST_LIKELY - 100)
    if likely.any():
        warn(
            f"{counted(likely.sum(), 'two-digit birth year')} (row {listing(young[likely], 3)}) taken as a "
            "centenarian's, not a child's. If that is wrong, write the year in full."
        )
    frame.loc[young[proved | likely], "date_of_birth"] -= _CENTURY
    if "date_of_retirement" in frame:
        retired = frame["date_of_retirement"]
        late = (retired > today) & (years_between(frame["date_of_birth"], retired) > 100)
        frame.loc[two_digit("date_of_retirement", late), "date_of_retirement"] -= _CENTURY


def _faults(frame: pd.DataFrame, table: Table) -> dict[str, pd.Series]:
    faults = {}
    for name in frame.columns.difference(["id", "postcode", "type", "kind"], sort=False):
        faults[f"{name} is unreadable"] = table.unreadable(name, frame[name])
        if name in ("sex", "date_of_birth"):
            faults[f"{name} is missing"] = frame[name].isna()
    if "pension" in frame:
        faults["pension is negative"] = frame["pension"] < 0
    for name in frame.columns.intersection(["date_of_birth", "date_of_death"]):
        faults[f"{name} is in the future"] = frame[name] > pd.Timestamp.today()
    if "date_of_birth" in frame:
        for name in frame.columns.intersection(["date_of_retirement", "date_of_death", "date_of_exit"]):
            faults[f"{name} is before birth"] = frame[name] < frame["date_of_birth"]
    return faults
