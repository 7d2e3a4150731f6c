"""Exact central exposure and deaths by calendar year and age last birthday.

A life is exposed on every day from its retirement to its death or exit, both included.
"""

import calendar
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geomort.errors import InputError
from geomort.life.rates import Span, Surface
from geomort.scheme.members.reading import DAYS_IN_A_YEAR
from geomort.tables.text import SEXES

MAX_GROUPS = 200

_LIVES_AT_A_TIME = 100_000
_NEVER = 10**6
_DAYS_BEFORE_MONTH = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])


@dataclass(frozen=True)
class Spells:
    """Stretches that some lives spent at one age within one calendar year."""

    rows: np.ndarray
    year: int
    ages: np.ndarray
    exposure: np.ndarray
    died: np.ndarray
    unlived: np.ndarray
    """What a death cut off the end of the stretch."""


@dataclass(frozen=True)
class Exposure:
    """Each array has an axis for sex, group, age and year. Amounts are weighted by pension."""

    groups: pd.Index
    ages: pd.Index
    years: pd.Index
    exposure: np.ndarray
    deaths: np.ndarray
    exposure_amount: np.ndarray
    deaths_amount: np.ndarray
    unlived: np.ndarray
    """The further exposure that the dead would have had in the cell in which they died."""

    def of(self, sex: str) -> tuple[np.ndarray, np.ndarray]:
        """Deaths and exposure by group, age and year."""
        return self.deaths[SEXES.index(sex)], self.exposure[SEXES.index(sex)]

    def at_risk(self, sex: str) -> np.ndarray:
        """Exposure as it would have been had no one died in the cell."""
        return (self.exposure + self.unlived)[SEXES.index(sex)]

    def surface(self, sex: str, group: object = None, *, amounts: bool = False) -> Surface:
        """One group, or by default all together."""
        chosen = slice(None) if group is None else [self.groups.get_loc(group)]
        counts = (self.deaths_amount, self.exposure_amount) if amounts else (self.deaths, self.exposure)
        deaths, exposure = (
            pd.DataFrame(cube[SEXES.index(sex), chosen].sum(axis=0), self.ages, self.years) for cube in counts
        )
        return Surface.from_counts(deaths, exposure, f"The scheme's {sex}s")

    def to_frame(self) -> pd.DataFrame:
        """`sex`, the grouping if there is one, `year`, `age` and the four measures, for every cell."""
        cells = pd.MultiIndex.from_product([pd.Index(SEXES, name="sex"), self.groups, self.years, self.ages])
        measures = ("exposure", "deaths", "exposure_amount", "deaths_amount")
        table = pd.DataFrame({name: getattr(self, name).swapaxes(2, 3).ravel() for name in measures}, cells)
        return (table if self.groups.name else table.droplevel(1)).astype({"deaths": int}).reset_index()


def compute_exposure(lives: pd.DataFrame, years: Span, ages: Span, by: pd.Series | None = None) -> Exposure:
    """`lives` has `sex`, a member file's dates, and perhaps `pension`. One with no group is left out."""
    codes, groups = _grouped(by, len(lives))
    axes = pd.RangeIndex(ages[0], ages[1] + 1, name="age"), pd.RangeIndex(years[0], years[1] + 1, name="year")
    places = np.where(codes < 0, -1, (lives["sex"] == SEXES[1]).to_numpy() * len(groups) + codes)
    pensions = lives["pension"].fillna(0).to_numpy() if "pension" in lives else np.full(len(lives), np.nan)
    size = len(SEXES) * len(groups) * len(axes[0])
    totals = np.zeros((5, size, len(axes[1])))
    for spells in all_spells(lives, years, ages):
        # Lives with no group fall in cells before the first, which are then cut off.
        cells = (places[spells.rows] + 1) * len(axes[0]) + spells.ages - ages[0]
        pension = pensions[spells.rows]
        measures = (
            spells.exposure,
            spells.died,
            spells.exposure * pension,
            spells.died * pension,
            spells.unlived,
        )
        for total, weights in zip(totals, measures, strict=True):
            total[:, spells.year - years[0]] += np.bincount(cells, weights, size + len(axes[0]))[
                len(axes[0]) :
            ]
    if "pension" not in lives:
        totals[2:4] = np.nan
    return Exposure(groups, *axes, *totals.reshape(5, len(SEXES), len(groups), *map(len, axes)))


def _grouped(by: pd.Series | None, count: int) -> tuple[np.ndarray, pd.Index]:
    if by is None:
        return np.zeros(count, int), pd.Index(["all"])
    grouped = by.astype("category").cat
    if len(grouped.categories) > MAX_GROUPS:
        raise InputError(
            f"{by.name} has {len(grouped.categories):,} groups. The limit is {MAX_GROUPS}: band it first."
        )
    return grouped.codes.to_numpy(int), grouped.categories.rename(by.name)


def all_spells(lives: pd.DataFrame, years: Span, ages: Span) -> Iterator[Spells]:
    """Each calendar year of each life is two spells: before its birthday, and from it."""
    for start in range(0, len(lives), _LIVES_AT_A_TIME):
        batch = lives.iloc[start : start + _LIVES_AT_A_TIME]
        entry, death = _days(batch["date_of_retirement"]), _days(batch["date_of_death"])
        end = np.minimum(death, _days(batch["date_of_exit"])) if "date_of_exit" in batch else death
        born = batch["date_of_birth"].dt
        birth_year, month = born.year.to_numpy(np.int32), born.month.to_numpy()
        # Counted in an ordinary year, 29 February is the same day as 1 March.
        day_of_year = (_DAYS_BEFORE_MONTH[month - 1] + born.day.to_numpy() - 1).astype(np.int32)
        for year in range(years[0], years[1] + 1):
            opening, closing = (
                int(np.datetime64(day).astype(int)) for day in (f"{year}-01-01", f"{year}-12-31")
            )
            birthday = opening + day_of_year + (calendar.isleap(year) & (month > 2))
            for first, last, age in (
                (opening, birthday - 1, year - birth_year - 1),
                (birthday, closing, year - birth_year),
            ):
                until = np.minimum(end, last)
                days = until - np.maximum(entry, first) + 1
                rows = np.flatnonzero((days > 0) & (age >= ages[0]) & (age <= ages[1]))
                died, unlived = (until == death)[rows], (last - until)[rows] / DAYS_IN_A_YEAR
                yield Spells(start + rows, year, age[rows], days[rows] / DAYS_IN_A_YEAR, died, died * unlived)


def _days(dates: pd.Series) -> np.ndarray:
    days = dates.to_numpy("datetime64[D]")
    return np.where(np.isnat(days), _NEVER, days.astype(np.int64)).astype(np.int32)
