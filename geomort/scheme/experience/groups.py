"""The groupings that a study compares: by place, by pension, and by any column of the user's."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geomort.errors import InputError, listing
from geomort.geography.regions import GROUP_X, REGIONS
from geomort.tables.table import Table

TERTILES = ["1A", "1B", "1C"]
LATER_IN_THE_MONTH = "2"
DECILES = [str(decile) for decile in range(1, 11)]


@dataclass(frozen=True)
class Grouping:
    title: str
    groups: pd.Series
    """Categorical, and missing for a life that the grouping does not cover."""
    scores: dict[str, float] | None = None
    """For the groups that have an order, their places in it."""


def place_groupings(lives: pd.DataFrame) -> dict[str, Grouping]:
    places = {decile: float(decile) for decile in DECILES}
    regions = _categories(lives["region_group"], [*REGIONS, GROUP_X])
    halves = _categories(
        lives["north_south"].where(lives["region_group"] != GROUP_X, "north"), ["north", "south"]
    )
    return {
        "imd": Grouping("IMD decile", _deciles(lives["imd_decile"]), places),
        "region": Grouping("region", regions),
        "north_south": Grouping("north and south", halves),
        "index": Grouping("decile of the index", _deciles((lives["centile"] + 9) // 10), places),
    }


def pension_grouping(lives: pd.DataFrame) -> tuple[Grouping, dict[str, list[float]]]:
    """First-of-the-month retirees in thirds by pension, and the rest; and each sex's thresholds."""
    primary, first = (
        (lives["kind"] == "pensioner").to_numpy(),
        (lives["date_of_retirement"].dt.day == 1).to_numpy(),
    )
    codes, pensions, thresholds = (
        np.where(primary & ~first, len(TERTILES), -1),
        lives["pension"].to_numpy(),
        {},
    )
    for sex, rows in lives.groupby("sex").indices.items():
        if len(rows := rows[primary[rows] & first[rows] & ~np.isnan(pensions[rows])]):
            lower, upper = thresholds[sex] = np.quantile(pensions[rows], [1 / 3, 2 / 3]).tolist()
            codes[rows] = (pensions[rows] >= lower).astype(int) + (pensions[rows] > upper)
    groups = pd.Series(pd.Categorical.from_codes(codes, [*TERTILES, LATER_IN_THE_MONTH]), lives.index)
    return Grouping("pension group", groups, {name: place for place, name in enumerate(TERTILES)}), thresholds


def column_grouping(given: Table, column: str, rows: pd.Index) -> Grouping:
    """Blank cells are a group of their own. A column of numbers has an order."""
    if (heading := given.find(column)) is None:
        raise InputError(
            f"{given.source} has no column {column!r}. Its columns are {listing(given.frame, 20)}."
        )
    text = given.text(heading, blank=True)[rows]
    labels = pd.Series(text.dropna().unique())
    numbers = pd.to_numeric(labels, errors="coerce")
    ordered = len(labels) > 2 and numbers.notna().all()
    names = list(labels[numbers.argsort()] if ordered else labels.sort_values())
    groups = _categories(
        text.fillna("(blank)"), list(dict.fromkeys([*names, *["(blank)"] * int(text.hasnans)]))
    )
    return Grouping(column, groups, {name: place for place, name in enumerate(names)} if ordered else None)


def _categories(values: pd.Series, names: list[str]) -> pd.Series:
    return values.astype(pd.CategoricalDtype(names))


def _deciles(numbers: pd.Series) -> pd.Series:
    codes = numbers.fillna(len(DECILES) + 1).to_numpy(int) - 1
    return pd.Series(pd.Categorical.from_codes(codes, [*DECILES, GROUP_X]), numbers.index)
