"""Exact central exposure and deaths by year and age last birthday, for every grouping in one walk."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csc_array

from geomort.errors import InputError, listing
from geomort.life.rates import Surface
from geomort.pricing.gradient import Gradient, tilts_of
from geomort.progress import Progress, silent
from geomort.scheme.experience.groups import INDEX_AND_IMD
from geomort.scheme.experience.spells import LIVES_AT_A_TIME, Grid
from geomort.tables.frames import as_list
from geomort.tables.text import SEXES

MAX_GROUPS = 200

_WHOLE = pd.Index(["all"])
_POWERS = 3


@dataclass(frozen=True)
class Exposure:
    """Each array has an axis for sex, group, age and year. Amounts are weighted by pension."""

    groups: pd.Index
    ages: pd.Index
    years: pd.Index
    exposure: np.ndarray
    exposure_amount: np.ndarray
    exposure_squared: np.ndarray
    """Weighted by the square of the pension, for the variance of amounts."""
    deaths: np.ndarray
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
        """One group or a list of them, or by default all together."""
        chosen = slice(None) if group is None else [self.groups.get_loc(name) for name in as_list(group)]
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


@dataclass(frozen=True)
class Split:
    """One grouping's `Exposure` for each type of member."""

    groups: pd.Index
    kinds: list[str]
    grid: Grid
    measures: np.ndarray
    """The arrays of `Exposure`, each with an axis for the type of member in front."""

    @property
    def primary_kind(self) -> str:
        """Those who retired in normal health. Without any, the next type stands in."""
        return "pensioner" if "pensioner" in self.kinds else self.kinds[0]

    def of(self, kind: str | None = None) -> Exposure:
        """One type of member, or by default all together."""
        if kind is not None and kind not in self.kinds:
            raise InputError(f"The study has no lives of type {kind!r}. Its types are {listing(self.kinds)}.")
        measures = self.measures.sum(axis=1) if kind is None else self.measures[:, self.kinds.index(kind)]
        return Exposure(self.groups, self.grid.ages, self.grid.years, *measures)


@dataclass(frozen=True)
class Tally:
    """All that a study needs from its lives' exposure. `walk` makes one."""

    whole: Split
    rated: Split
    """The whole, with each life's exposure multiplied by the relative risk of its postcode."""
    splits: dict[str, Split]
    fates: pd.DataFrame
    """The classes of lives that share a `kind`, `sex`, `cohort`, `entry_year`, `last_slot` and `died`."""
    fate_of: np.ndarray
    """Each spell's row in `fates`."""
    fate_exposure: np.ndarray
    """The mean exposure of each of `fates`, by slot."""

    def shown_splits(self, kind: str | None = None) -> dict[str, Exposure]:
        """Without the pairs of deciles, which serve only to test one against the other."""
        return {name: split.of(kind) for name, split in self.splits.items() if name != INDEX_AND_IMD}


def walk(
    spells: pd.DataFrame,
    grid: Grid,
    groupings: Mapping[str, pd.Series],
    gradient: Gradient | None = None,
    progress: Progress = silent,
) -> Tally:
    """Each grouping is categorical, with a value for each spell. A life with no group is left out of it."""
    kinds = spells["kind"].astype("category").cat.remove_unused_categories().cat
    names, people = list(kinds.categories), kinds.codes.to_numpy() * len(SEXES) + spells["sex"].to_numpy()
    whole, rated = (_Sums(_WHOLE, np.zeros(len(spells), np.int8), names, grid) for _ in range(2))
    splits = {
        name: _Sums(_groups(name, by), by.cat.codes.to_numpy(), names, grid) for name, by in groupings.items()
    }
    fates, fate_of = _fates(spells, people, grid)
    fate_exposure = np.zeros((len(fates), 2 * len(grid.years)))
    for start in range(0, len(spells), LIVES_AT_A_TIME):
        progress("Exposure", start, len(spells))
        rows = slice(start, start + LIVES_AT_A_TIME)
        batch = spells.iloc[rows]
        exposure = grid.exposure(batch)
        for sums in (whole, *splits.values()):
            sums.add(rows, batch, people[rows], exposure)
        rated.add(rows, batch, people[rows], exposure * _relative_risks(batch, grid, gradient))
        fate_exposure += _summed(exposure, fate_of[rows], len(fates), np.ones(len(batch)))
    progress("Exposure", len(spells), len(spells))
    return Tally(
        whole.split(),
        rated.split(),
        {name: sums.split() for name, sums in splits.items()},
        fates,
        fate_of,
        fate_exposure / np.bincount(fate_of)[:, None],
    )


class _Sums:
    """Running totals by type of member, sex, group, cohort and slot. Group 0 takes the lives with none."""

    def __init__(self, groups: pd.Index, codes: np.ndarray, kinds: list[str], grid: Grid) -> None:
        self.groups, self.codes, self.kinds, self.grid = groups, codes, kinds, grid
        self.shape = (len(kinds), len(SEXES), len(groups) + 1, *grid.rows.shape)
        self.totals = np.zeros((2 * _POWERS, int(np.prod(self.shape[:-1])), self.shape[-1]))
        self.has_pensions = False

    def add(self, rows: slice, batch: pd.DataFrame, people: np.ndarray, exposure: np.ndarray) -> None:
        group = people.astype(np.int32) * self.shape[2] + self.codes[rows] + 1
        keys = group * self.shape[3] + batch["cohort"].to_numpy()
        self.has_pensions = "pension" in batch
        pensions = np.nan_to_num(batch["pension"].to_numpy()) if self.has_pensions else np.zeros(len(batch))
        for power in range(_POWERS):
            self.totals[power] += _summed(exposure, keys, self.totals.shape[1], pensions**power)
        died = batch["died"].to_numpy()
        cells = keys[died], batch["last_slot"].to_numpy()[died]
        unlived = self.grid.unlived(batch[["birthday", "last_slot", "end"]][died])
        weights = np.ones(len(unlived)), pensions[died], unlived
        for total, weight in zip(self.totals[_POWERS:], weights, strict=True):
            np.add.at(total, cells, weight)

    def split(self) -> Split:
        measures = self.grid.by_age_and_year(self.totals.reshape(-1, *self.shape)[:, :, :, 1:])
        if not self.has_pensions:
            measures[[1, 2, 4]] = np.nan
        return Split(self.groups, self.kinds, self.grid, measures)


def _summed(exposure: np.ndarray, keys: np.ndarray, count: int, weights: np.ndarray) -> np.ndarray:
    """The weighted rows of `exposure`, added up by key."""
    return csc_array((weights, keys, np.arange(len(keys) + 1)), (count, len(keys))) @ exposure


def _groups(name: str, by: pd.Series) -> pd.Index:
    if len(groups := by.cat.categories) > MAX_GROUPS:
        raise InputError(f"{name} has {len(groups):,} groups. The limit is {MAX_GROUPS}: band it first.")
    return groups.rename(name)


def _fates(spells: pd.DataFrame, people: np.ndarray, grid: Grid) -> tuple[pd.DataFrame, np.ndarray]:
    entry_year = (grid.period.year_of_day - grid.years[0]).astype(np.int8)[spells["entry"]]
    parts = [spells["cohort"], entry_year, people, spells["last_slot"], spells["died"].astype(np.int8)]
    codes, _ = pd.factorize(np.ravel_multi_index(parts, [int(part.max()) + 1 for part in parts]), sort=True)
    examples = np.zeros(codes.max() + 1, int)
    examples[codes] = np.arange(len(codes))
    fates = spells.iloc[examples][["kind", "sex", "cohort", "last_slot", "died"]]
    return fates.assign(entry_year=entry_year[examples]).reset_index(drop=True), codes.astype(np.int32)


def _relative_risks(batch: pd.DataFrame, grid: Grid, gradient: Gradient | None) -> np.ndarray:
    """By life and slot. A life has the same age on either side of a new year."""
    risks = np.ones((len(batch), len(grid.years) + 1))
    if gradient is not None:
        ages = grid.ages[0] + np.column_stack([grid.rows[:, 0], grid.rows[:, 1::2]]).clip(
            0, len(grid.ages) - 1
        )
        for code, lives in batch.reset_index(drop=True).groupby("sex"):
            index, tilts = lives["index"].to_numpy(float)[:, None], tilts_of(lives)[:, None]
            risks[lives.index] = gradient.relative_risk(index, SEXES[code], ages[lives["cohort"]], tilts)
    return risks.repeat(2, axis=1)[:, 1:-1]
