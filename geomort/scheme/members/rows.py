"""Parse the rows of a member file, once its columns are known."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from geomort.errors import counted, listing
from geomort.scheme.members import statuses
from geomort.scheme.members.addresses import read_postcodes
from geomort.scheme.members.amounts import Amounts
from geomort.scheme.members.columns.clues import TOTAL_LABEL
from geomort.scheme.members.columns.proposal import second_headings
from geomort.scheme.members.dates import read_dates, settle_centuries, years_between
from geomort.scheme.members.roles import DEFERRED_RETIRE_AT, RETIRING_AGES, Reading
from geomort.tables.table import Table
from geomort.tables.text import SEXES, by_distinct, parse_sexes, tidy

_DATES = ("date_of_birth", "date_of_retirement", "date_of_death", "spouse_date_of_birth", "guarantee_end")
_KIND_STARTED_BY = {
    "normal_retirement_date": "deferred",
    "normal_retirement_age": "deferred",
    "dependant_start_date": "dependant",
}
_TOTAL = re.compile(TOTAL_LABEL, re.I)
_MOST_TOTALS = 500


class Rows:
    """`frame` has the columns found, `faults` the unusable rows, and `strays` those of no member."""

    def __init__(self, table: Table, reading: Reading, kept_parts: list[str]) -> None:
        self._table, self.reading = table, reading
        self.frame = pd.DataFrame(index=table.frame.index)
        self.faults: dict[str, np.ndarray] = {}
        self._read_text()
        self._read_sexes()
        self._read_dates()
        self.parts = self._read_amounts(kept_parts)
        self._read_statuses()
        self._find_contradictions()
        self.strays = self._find_strays()

    def _fault(self, reason: str, rows: pd.Series | np.ndarray) -> None:
        if rows.any():
            self.faults[reason] = self.faults.get(reason, False) | np.asarray(rows)

    def _note(self, sentence: str) -> None:
        self.reading = replace(self.reading, notes=(*self.reading.notes, sentence))

    def _read_text(self) -> None:
        if heading := self.reading.heading("id"):
            self.frame["id"] = self._table.text(heading, blank=True)
        if heading := self.reading.heading("type"):
            self.frame["type"] = by_distinct(
                self._table.cells(heading), lambda text: tidy(text).astype("category")
            )
        if (postcodes := read_postcodes(self._table, self.reading)) is not None:
            self.frame["postcode"] = postcodes

    def _read_sexes(self) -> None:
        kind = pd.CategoricalDtype(sorted(SEXES))
        for role in ("sex", "spouse_sex"):
            if heading := self.reading.heading(role):
                sexes = by_distinct(self._table.cells(heading), lambda text: parse_sexes(text).astype(kind))
                self.frame[role] = sexes
                if role == "sex":
                    self._fault("sex is unreadable", self._table.unreadable(heading, sexes))
        if heading := self.reading.heading("title"):
            sexes = by_distinct(
                self._table.cells(heading),
                lambda text: tidy(text).str.lower().str.strip(".").map(statuses.TITLES).astype(kind),
            )
            self.frame["sex"] = self.frame["sex"].fillna(sexes) if "sex" in self.frame else sexes
        if "sex" in self.frame:
            self._fault("sex is missing", self.frame["sex"].isna())

    def _dates(self, heading: str, role: str) -> pd.Series:
        dates = read_dates(self._table, heading, role)
        if role != "spouse_date_of_birth":
            self._fault(f"{role} is unreadable", dates.unreadable)
        elif dates.unreadable.any():
            self._note(f"In {heading}, took {counted(dates.unreadable.sum(), 'unreadable cell')} as no date.")
        if dates.placeholders.any():
            cells = counted(dates.placeholders.sum(), "cell")
            example = str(self._table.cells(heading).iloc[dates.placeholders.argmax()])
            self._note(f"In {heading}, took {cells} like {example.removesuffix(' 00:00:00')} as no date.")
        return dates.values

    def _read_dates(self) -> None:
        for role in _DATES:
            if heading := self.reading.heading(role):
                self.frame[role] = self._dates(heading, role)
        if "date_of_birth" in self.frame:
            self._fault("date_of_birth is missing", self.frame["date_of_birth"].isna())

    def _read_amounts(self, kept_parts: list[str]) -> dict[str, pd.Series]:
        amounts = Amounts(self._table, self.reading)
        if (pensions := amounts.pensions(kept_parts)) is not None:
            self.frame["pension"] = pensions
        if (heading := self.reading.heading("spouse_share")) and pensions is not None:
            self.frame["spouse_pension"] = amounts.fractions(heading, "spouse_share") * pensions
        for column in self.reading.holding("spouse_pension"):
            self.frame["spouse_pension"] = amounts.pounds(column, "spouse_pension")
        if heading := self.reading.heading("escalation"):
            self.frame["escalation"] = amounts.fractions(heading, "escalation")
        self.faults |= amounts.faults
        for heading, count in amounts.blank_parts.items():
            self._note(f"In {heading}, took {counted(count, 'blank')} as 0.")
        return amounts.parts

    def _read_statuses(self) -> None:
        frame, table, reading = self.frame, self._table, self.reading

        def marks(role: str, test: statuses.Test) -> np.ndarray:
            return statuses.marks(table, reading, role, test)

        frame["kind"] = statuses.read_kinds(table, reading, self._share_drawing)
        died, gone = marks("exit_reason", statuses.is_dead), marks("exit_reason", statuses.has_left)
        stayed = marks("exit_reason", statuses.left_service_only)
        dead = died | marks("type", statuses.is_dead) | statuses.flagged_dead(table, reading)
        left = gone | marks("type", statuses.has_left) | marks("left", statuses.is_yes)
        for role in ("dead", "alive"):
            self._fault("not known to be alive or dead", marks(role, statuses.UNSURE.__contains__))
        frame["marked_dead"], frame["marked_left"] = dead, left & ~dead
        by_death = (dead & ~stayed & ~gone) | marks("exit_reason", statuses.ends_in_death)
        self._read_exits(by_death=by_death, by_leaving=left & ~stayed, stayed=stayed)
        self._read_other_starts()
        if "date_of_birth" in frame:
            settle_centuries(frame, table, {role: name for role in _DATES if (name := reading.heading(role))})

    def _read_other_starts(self) -> None:
        """For the deferred members and dependants who have no date of retirement."""
        frame = self.frame
        for role, kind in _KIND_STARTED_BY.items():
            if heading := self.reading.heading(role):
                starts = self._birthdays(heading) if role.endswith("age") else self._dates(heading, role)
                starts = starts.where(frame["kind"] == kind)
                frame["date_of_retirement"] = frame.get("date_of_retirement", starts).fillna(starts)

    def _birthdays(self, heading: str) -> pd.Series:
        """When each member reaches the age in a column."""
        ages, births = self._table.numbers(heading, lenient=True), self.frame["date_of_birth"]
        ages = ages.where(ages.between(*RETIRING_AGES))
        unusable = self._table.unreadable(heading, ages) & (self.frame["kind"] == "deferred")
        self._fault("normal_retirement_age is unreadable", unusable)
        days = births.where(ages.notna())
        for age in ages.dropna().unique():
            days = days.mask(ages == age, births + pd.DateOffset(months=round(12 * age)))
        return days

    def _share_drawing(self, rows: np.ndarray) -> float:
        today = pd.Timestamp.today()
        if "date_of_retirement" in self.frame:
            return float((self.frame["date_of_retirement"][rows] <= today).mean())
        ages = years_between(self.frame["date_of_birth"][rows], today)
        return float((ages >= DEFERRED_RETIRE_AT).mean())

    def _read_exits(self, *, by_death: np.ndarray, by_leaving: np.ndarray, stayed: np.ndarray) -> None:
        """An exit is a death on a row marked dead, and no exit if its reason is one like retirement."""
        frame = self.frame
        for column in self.reading.holding("date_of_exit", "status_date"):
            dates = self._dates(column.heading, "date_of_exit")
            deaths = dates.where(by_death)
            exits = dates.where(~by_death & (~stayed if column.role == "date_of_exit" else by_leaving))
            if "date_of_death" in frame or by_death.any():
                frame["date_of_death"] = frame.get("date_of_death", deaths).fillna(deaths)
            frame["date_of_exit"] = np.fmin(frame.get("date_of_exit", exits), exits)

    def _find_contradictions(self) -> None:
        frame = self.frame
        for name in frame.columns.intersection(["date_of_birth", "date_of_death", "spouse_date_of_birth"]):
            self._fault(f"{name} is in the future", frame[name] > pd.Timestamp.today())
        if "date_of_birth" in frame:
            for name in frame.columns.intersection(["date_of_retirement", "date_of_death", "date_of_exit"]):
                self._fault(f"{name} is before birth", frame[name] < frame["date_of_birth"])
        if "date_of_death" not in frame:
            return
        died = frame["date_of_death"]
        if len(undated := frame.index[frame["marked_dead"] & died.isna()]):
            self._note(f"Marked as dead, with no date of death: row {listing(undated, 3)}.")
        if "date_of_retirement" in frame:
            # The date may be that of the member whom a living dependant survived.
            early = (frame["kind"] == "dependant") & (died < frame["date_of_retirement"])
            self._fault("a dependant's date_of_death is before the pension began", early)

    def _find_strays(self) -> dict[str, np.ndarray]:
        captions, totals = np.zeros((2, len(self.frame)), bool)
        captions[0] = bool(second_headings(self._table))
        totals[self._totals_rows()] = True
        if totals.any():
            self._note(f"Left out the totals in row {listing(self.frame.index[totals])}.")
        return {"a second row of headings": captions, "a totals row": totals}

    def _totals_rows(self) -> np.ndarray:
        """Those with no sex or birth date that say so, or whose amount is the sum of the rows above."""
        frame = self.frame
        nobody = np.flatnonzero(frame.filter(["sex", "date_of_birth"]).isna().all(axis="columns"))
        nobody = nobody[-_MOST_TOTALS:]
        cells = self._table.frame.take(nobody).astype("str").fillna("").to_numpy()
        totals = np.array([any(map(_TOTAL.search, row)) for row in cells], bool)
        if "pension" in frame and len(nobody):
            pensions = frame["pension"].fillna(0).to_numpy(copy=True)
            amounts, pensions[nobody] = pensions[nobody], 0
            subtotals = np.diff(pensions.cumsum()[nobody], prepend=0)
            for sums in (pensions.sum(), subtotals):
                totals |= (amounts > 0) & np.isclose(amounts, sums, rtol=1e-3)
        return nobody[totals]
