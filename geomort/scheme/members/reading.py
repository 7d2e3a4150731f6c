"""Read a member file. A row that cannot be used is set aside with its reason, never dropped."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike

import numpy as np
import pandas as pd
import pyarrow as pa

from geomort.errors import InputError, listing, warn
from geomort.scheme.members.amounts import caution_about_size
from geomort.scheme.members.aside import SetAside, refusal, weigh
from geomort.scheme.members.columns.proposal import Request, propose
from geomort.scheme.members.columns.words import ideas_in, is_member_heading
from geomort.scheme.members.roles import Reading
from geomort.scheme.members.rows import Rows
from geomort.scheme.members.statuses import warn_of_unknown_types
from geomort.tables.frames import as_list, compacted
from geomort.tables.read import TableSource, open_table
from geomort.tables.table import Spellings, Table

SPELLINGS = {
    "id": ["member id", "member number", "member no", "member ref"],
    "sex": ["gender"],
    "date_of_birth": ["dob", "birth date"],
    "date_of_retirement": ["dor", "retirement date"],
    "date_of_death": ["dod", "death date"],
    "date_of_exit": ["exit date"],
    "pension": ["annual pension"],
    "postcode": [],
    "type": ["member type", "status"],
    "spouse_pension": [],
    "spouse_date_of_birth": [],
    "spouse_sex": [],
    "guarantee_end": [],
    "escalation": [],
}
"""The columns that a caller may ask for, with the commonest other headings, which help to find the header."""

_COMPACT_FROM_ROWS = 1_000_000


@dataclass(frozen=True)
class Members:
    """Each row of a member file is in `frame` or has a reason in `reasons`, indexed like `given`."""

    given: pd.DataFrame
    frame: pd.DataFrame
    """The columns that were asked for and found, parsed, with money in pounds a year; and `kind`:
    pensioner, ill_health, dependant, child or deferred."""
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

    def reject(self, faults: Mapping[str, pd.Series | np.ndarray]) -> "Members":
        """Set aside the faulty rows of `frame` where any of these holds, each with the first that does."""
        members = self.exclude(faults)
        if members is self:
            return self
        faulty = np.logical_or.reduce([np.asarray(holds, bool) for holds in faults.values()])
        return replace(members, lost=pd.concat([self.lost, self._weights()[faulty]]))

    def exclude(self, rules: Mapping[str, pd.Series | np.ndarray]) -> "Members":
        """Like `reject`, for sound rows that the job does not cover. They cannot bias it."""
        first = np.full(len(self.frame), -1, np.int8)
        for code, holds in reversed(list(enumerate(rules.values()))):
            first[np.asarray(holds, bool)] = code
        if (first < 0).all():
            return self
        found = pd.Series(
            pd.array(list(rules), dtype="str").take(first[first >= 0]), self.frame.index[first >= 0]
        )
        members = replace(
            self, frame=self.frame[first < 0], reasons=pd.concat([self.reasons, found]).sort_index()
        )
        if members.frame.empty:
            raise InputError(f"{self.source} has no usable rows: {_in_words(members.reasons)}.")
        return members

    def set_aside(self, *, allow_rejects: bool = False, study: bool = False) -> SetAside:
        """The rejected rows' shares. It refuses rows whose loss would bias a valuation, or a `study`."""
        aside = weigh(self.lost, self._weights(), study=study)
        if aside.biased and not allow_rejects:
            raise InputError(refusal(self.source, aside, self.rejections()))
        return aside

    def _weights(self) -> pd.DataFrame:
        return pd.DataFrame({"dead": self.dead(), "pension": self.frame.get("pension", np.nan)}, copy=False)

    def dead(self) -> pd.Series:
        """Where a row is marked dead or has a date of death."""
        dated = self.frame["date_of_death"].notna() if "date_of_death" in self.frame else False
        return self.marked_dead() | dated

    def marked_dead(self) -> pd.Series:
        """Where a status, flag or reason for leaving says that the member has died, dated or not."""
        return self.frame["marked_dead"]

    def marked_left(self) -> pd.Series:
        """Where one says that the member has left the scheme alive, as by transferring out."""
        return self.frame["marked_left"]

    def ended(self) -> pd.Series:
        """Where the member has died or left, at any time."""
        dated = self.frame["date_of_exit"].notna() if "date_of_exit" in self.frame else False
        return self.dead() | self.marked_left() | dated

    def rejected(self) -> pd.DataFrame:
        """`row` and `reason`, and then the row as given."""
        return self.listed(self.reasons.rename("reason"))

    def listed(self, remarks: pd.Series) -> pd.DataFrame:
        """For some rows: `row`, the remark under its own name, and then the row as given."""
        rows = self.given.loc[remarks.index]
        rows = rows.rename(columns={name: f"{name}_given" for name in ("row", remarks.name)})
        return pd.concat([remarks.index.to_series(name="row"), remarks, rows], axis=1)

    def rejections(self) -> str:
        """Why the faulty rows were rejected, for a message."""
        return _in_words(self.reasons[self.reasons.index.isin(self.lost.index)])


def _in_words(reasons: pd.Series) -> str:
    return "; ".join(
        f"{reason} (row {listing(rows.index, 3)})" for reason, rows in reasons.groupby(reasons, sort=False)
    )


def open_members(
    source: TableSource,
    *,
    rename: Mapping[str, str] | None = None,
    sheet: str | None = None,
    others: Spellings | None = None,
) -> Table:
    """The file as given. `others` are the headings of another kind of table that it may turn out to be."""
    spellings = {**SPELLINGS, **(others or {})}
    table = open_table(source, spellings, rename=rename, sheet=sheet, is_heading=is_member_heading)
    if not len(table):
        raise InputError(f"{table.source} has no rows.")
    if isinstance(source, str | PathLike) and len(table) >= _COMPACT_FROM_ROWS:
        table = replace(table, frame=compacted(table.frame))
        pa.default_memory_pool().release_unused()
    return table


def is_member_file(table: Table, rename: Mapping[str, str] | None = None) -> bool:
    """Whether a heading, or the user, speaks of a date of birth."""
    return "birth" in ideas_in(*map(str, table.headings), *(rename or {}).values())


def propose_reading(
    source: TableSource,
    required: Sequence[str] = (),
    *,
    rename: Mapping[str, str] | None = None,
    ignore: Iterable[str] = (),
    sheet: str | None = None,
) -> Reading:
    """How every column would be read. What `read_members` would refuse is in its `problems`."""
    required = list(dict.fromkeys(["sex", "date_of_birth", *as_list(required)]))
    request = Request(required=required, optional=SPELLINGS, rename=rename or {}, ignore=as_list(ignore))
    return propose(_by_position(open_members(source, rename=rename, sheet=sheet)), request)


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
    """The `required` and `optional` columns. Only sex and birth date must be filled in.

    `parts` are the headings of parts of the pension to keep apart, and `groups` those of columns that the
    caller will read from `given`.
    """
    given = open_members(source, rename=rename, sheet=sheet)
    request = Request(
        required=required,
        optional=optional,
        parts=as_list(parts),
        groups=as_list(groups),
        rename=rename or {},
        ignore=as_list(ignore),
    )
    reading = propose(_by_position(given), request)
    if reading.problems:
        raise InputError(f"{given.source}: {' '.join(reading.problems)}")
    return parse_members(given, reading, request)


def parse_members(given: Table, reading: Reading, request: Request | None = None) -> Members:
    """The rows, read by columns that are already settled. By default, all that were found."""
    table, request = _by_position(given), request or Request(optional=SPELLINGS)
    headings = {name: table.named(name, "for a tranche") for name in request.parts}
    rows = Rows(table, reading, list(headings.values()))
    if "date_of_death" in request.required and "date_of_death" not in rows.frame:
        raise InputError(
            f"{table.source} has no date_of_death column, and none of its exits is marked as a death. "
            'Add one, or say which column holds it with --rename "Your heading=date_of_death".'
        )
    if lacking := [name for name, heading in headings.items() if heading not in rows.parts]:
        raise InputError(f"{lacking[0]!r} cannot be a tranche, since it is ignored or has another role.")
    members = Members(
        given=given.frame.set_axis(table.frame.index),
        frame=rows.frame.drop(
            columns=[name for name in SPELLINGS if name not in request.wanted], errors="ignore"
        ),
        reasons=pd.Series(index=rows.frame.index[:0], dtype="str"),
        source=table.source,
        simulated=table.is_simulated(),
        reading=rows.reading,
        lost=pd.DataFrame({"dead": np.zeros(0, bool), "pension": np.zeros(0)}),
        all_parts=pd.DataFrame({name: rows.parts[headings[name]] for name in headings}, rows.frame.index),
        index=given.frame.index,
    )
    stray = np.logical_or.reduce(list(rows.strays.values()))
    living = ~members.ended().to_numpy() & ~stray
    warn_of_unknown_types(table, reading, ~living)
    sizes = (
        caution_about_size(rows.frame["pension"].to_numpy()[living], reading)
        if "pension" in rows.frame
        else []
    )
    members = replace(members, reading=replace(rows.reading, cautions=(*reading.cautions, *sizes)))
    for caution in members.reading.cautions:
        warn(caution)
    return members.exclude(rows.strays).reject({why: holds[~stray] for why, holds in rows.faults.items()})


def _by_position(given: Table) -> Table:
    """With text for headings, and an index that names each row once and shares no name with a column."""
    frame = given.frame
    if any(frame.index.names):
        levels = {name: given.cells(name) for name in given.headings if name not in frame.columns}
        frame = pd.concat([pd.DataFrame(levels, frame.index), frame], axis="columns") if levels else frame
    simple = frame.index.is_unique and frame.index.nlevels == 1
    frame = frame.rename_axis(None) if simple else frame.reset_index(drop=True)
    return replace(given, frame=frame.rename(columns=str))
