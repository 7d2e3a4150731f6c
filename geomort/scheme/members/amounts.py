"""A member's money, in pounds a year."""

import re

import numpy as np
import pandas as pd

from geomort.scheme.members.roles import PAYMENTS_A_YEAR, Column, Reading, pounds_a_year
from geomort.tables.table import Table
from geomort.tables.text import by_distinct, plain_text

_FREQUENCIES = {
    "yearly": r"a|y|1|annual(ly)?|yearly|(per )?(year|annum)|p\.?a\.?",
    "half_yearly": r"h|2|(half|semi|bi).?(year(ly)?|annual(ly)?)|(6|six).?monthly",
    "quarterly": r"q|4|quarterly|(per )?quarter|qtr(ly)?",
    "monthly": r"m|12|(calendar )?monthly|(per )?month|mth(ly)?|p\.?c?m\.?",
    "four_weekly": r"13|4w|(4|four).?weekly|lunar( monthly)?",
    "fortnightly": r"26|fortnightly|(2|two).?weekly",
    "weekly": r"w|52|weekly|(per )?week|p\.?w\.?",
}
PLAUSIBLE_MEDIANS = (1_500, 100_000)
_LARGEST_FRACTION = {"escalation": 0.2, "spouse_share": 1.0}
_MANY_ZEROS = 0.05


def payments_a_year(text: str) -> int | None:
    """From a frequency in lower case, such as "monthly in advance", "m" or "12"."""
    text = re.sub(r"\.0$| \(?in (advance|arrears?)\)?$", "", text)
    return next(
        (PAYMENTS_A_YEAR[name] for name, words in _FREQUENCIES.items() if re.fullmatch(words, text)), None
    )


class Amounts:
    """Reads columns of numbers, and gathers the rows on which they are unreadable."""

    def __init__(self, table: Table, reading: Reading) -> None:
        self.table, self.reading = table, reading
        self.faults: dict[str, np.ndarray] = {}
        self.parts: dict[str, pd.Series] = {}
        self.blank_parts: dict[str, int] = {}

    def pensions(self, kept_parts: list[str]) -> pd.Series | None:
        """The whole pension: its own column, or else the sum of its parts. `kept_parts` go into `parts`."""
        wholes = self.reading.holding("pension")
        whole = self.pounds(wholes[0], "pension") if wholes else None
        added = None
        for column in self.reading.holding("pension_part"):
            part = self.pounds(column, "pension", may_be_negative=column.heading not in kept_parts)
            added = part if added is None else added.add(part, fill_value=0)
            if part.hasnans:
                self.blank_parts[column.heading] = int(part.isna().sum())
            if column.heading in kept_parts:
                self.parts[column.heading] = part.fillna(0)
        if whole is not None and added is not None:
            self._fault("pension is less than its parts", added > 1.005 * whole + 1)
            whole = np.fmax(whole, added)
        pensions = added if whole is None else whole
        for column in self.reading.holding("pension_if_blank"):
            other = self.pounds(column, "pension")
            pensions = other if pensions is None else pensions.mask(~(pensions > 0) & (other > 0), other)
        if pensions is not None:
            self._fault("pension is negative", pensions < 0)
        return pensions

    def pounds(self, column: Column, name: str, *, may_be_negative: bool = False) -> pd.Series:
        amounts = self._numbers(column.heading, name) * pounds_a_year(column.unit)
        if column.unit in (None, "thousands", "pence") and (heading := self.reading.heading("frequency")):
            times = by_distinct(self.table.cells(heading), _payments)
            self._fault("frequency is missing or unreadable", times.isna() & (amounts > 0))
            amounts *= times.fillna(1)
        if not may_be_negative:
            self._fault(f"{name} is negative", amounts < 0)
        return amounts

    def fractions(self, heading: str, role: str) -> pd.Series:
        """0.03 from "3%", and from 3 in a column whose plain numbers are too large to be fractions."""
        numbers, largest = self._numbers(heading, role), _LARGEST_FRACTION[role]
        marked = by_distinct(
            self.table.cells(heading), lambda cells: cells.astype("str").str.contains("%"), False
        )
        plain = numbers[~marked & (numbers != 0)]
        if (plain > largest).sum() > plain.count() / 2:
            numbers = numbers.where(marked, numbers / 100)
        self._fault(f"{role} is not from 0% to {largest:.0%}", (numbers < 0) | (numbers > largest))
        return numbers

    def _numbers(self, heading: str, name: str) -> pd.Series:
        numbers = self.table.numbers(heading, lenient=True)
        self._fault(f"{name} is unreadable", self.table.unreadable(heading, numbers))
        return numbers

    def _fault(self, reason: str, rows: pd.Series) -> None:
        if rows.any():
            self.faults[reason] = self.faults.get(reason, False) | rows.to_numpy()


def _payments(cells: pd.Series) -> pd.Series:
    return pd.Series([payments_a_year(plain_text(cell).lower()) for cell in cells], dtype=float)


def caution_about_size(pensions: np.ndarray, reading: Reading) -> list[str]:
    """Warnings about the living members' yearly pensions, which may be in another unit than was thought."""
    paid, cautions = pensions[pensions > 0], []
    column = reading.holding("pension", "pension_part", "pension_if_blank")[0]
    median, (lowest, highest) = np.median(paid) if len(paid) else np.nan, PLAUSIBLE_MEDIANS
    if median < lowest or median > highest:
        likely = "pence" if median > highest else "thousands" if median < 40 else "monthly"
        cautions.append(
            f"The median pension is £{median:,.{0 if median > 99 else 2}f} a year, which is implausibly "
            f"{'high' if median > highest else 'low'}. If the unit is wrong, give it, as in "
            f'--rename "{column.heading}={column.role}_{likely}".'
        )
    if (zeros := (pensions == 0).sum()) > max(_MANY_ZEROS * len(pensions), 1):
        cautions.append(
            f"{zeros:,} living members have a pension of zero. Check that no column of it is unused."
        )
    return cautions
