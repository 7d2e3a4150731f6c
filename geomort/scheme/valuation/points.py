"""Value many lives through a grid of model points.

Each life is shared between the neighbouring whole ages, whole years of deferment and steps of the log index,
in proportion to how near it lies. The grid is valued once, however many lives there are. Liabilities and cash
flows come from the same shares, so they agree exactly.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geomort.pricing.basis import PricingBasis
from geomort.tables.text import SEXES

INDEX_STEP = 0.01
_POINTS_AT_A_TIME = 2000


@dataclass(frozen=True)
class ModelPoints:
    """`model_points` makes one."""

    table: pd.DataFrame
    """`sex`, `has_reversion`, whole `age` and `deferment`, `index` (NaN for none) and total `pension`."""
    _cells: np.ndarray
    _lower: np.ndarray
    _fractions: list[np.ndarray]
    _shape: tuple[int, ...]

    def to_lives(self, values: np.ndarray) -> np.ndarray:
        """Interpolate a value for each point into one for each life."""
        grid = np.zeros(np.prod(self._shape))
        grid[self._cells] = values
        corners = _corners(self._lower, self._fractions, self._shape)
        return np.asarray(sum(share * grid[cells] for cells, share in corners))

    def groups(self, basis: PricingBasis) -> Iterator[tuple[str, pd.DataFrame, PricingBasis]]:
        """The points in batches of one sex, each with the basis that applies to it."""
        for (sex, has_reversion), points in self.table.groupby(["sex", "has_reversion"]):
            for start in range(0, len(points), _POINTS_AT_A_TIME):
                batch = points.iloc[start : start + _POINTS_AT_A_TIME]
                yield sex, batch, basis if has_reversion else basis.with_terms(reversion=0.0)


@dataclass(frozen=True)
class Valuation:
    annuities: np.ndarray
    """The value of a pension of 1 to each life."""
    by_year: np.ndarray
    """The present value of all payments in each year from the valuation; at no interest, the payments."""


def model_points(lives: pd.DataFrame, *, rated: bool = True, index_step: float = INDEX_STEP) -> ModelPoints:
    """For `Lives.frame`. Without `rated`, postcodes are ignored. A larger `index_step` gives fewer points."""
    steps = (
        np.log(lives["priced_index"].to_numpy(float)) / index_step if rated else np.full(len(lives), np.nan)
    )
    # Step 0 is kept for lives with no rating.
    offset = np.floor(np.nanmin(steps, initial=0)) - 1
    positions = [lives["age"].to_numpy(), lives["deferment"].to_numpy(float), np.nan_to_num(steps - offset)]
    whole = [position.astype(np.int32) for position in positions]
    shape = (2, 2, *(int(lower.max()) + 2 for lower in whole))
    flags = [(lives["sex"] == SEXES[1]).to_numpy(np.int8), lives["has_reversion"].to_numpy(np.int8)]
    lower = np.ravel_multi_index([*flags, *whole], shape)
    fractions = [position - floor for position, floor in zip(positions, whole, strict=True)]

    weight, pension = np.zeros((2, np.prod(shape)))
    for cells, share in _corners(lower, fractions, shape):
        weight += np.bincount(cells, share, len(weight))
        pension += np.bincount(cells, share * lives["pension"].to_numpy(float), len(weight))
    cells = np.flatnonzero(weight)
    sex, has_reversion, age, deferment, step = np.unravel_index(cells, shape)
    table = {
        "sex": np.array(SEXES)[sex],
        "has_reversion": has_reversion.astype(bool),
        "age": age,
        "deferment": deferment,
        "index": np.where(step > 0, np.exp((step + offset) * index_step), np.nan),
        "pension": pension[cells],
    }
    return ModelPoints(pd.DataFrame(table), cells, lower, fractions, shape)


def value(points: ModelPoints, basis: PricingBasis) -> Valuation:
    years = basis.horizon(int(points.table["age"].min()))
    annuities, by_year = np.zeros(len(points.table)), np.zeros(years)
    for sex, batch, terms in points.groups(basis):
        ages, index, deferment = (batch[name].to_numpy() for name in ("age", "index", "deferment"))
        values = terms.yearly_values(sex, ages, index, years, deferment=deferment)
        annuities[batch.index] = values.sum(axis=1)
        by_year += batch["pension"].to_numpy() @ values
    return Valuation(points.to_lives(annuities), by_year)


def _corners(
    lower: np.ndarray, fractions: list[np.ndarray], shape: tuple[int, ...]
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each corner of the lives' boxes in the grid, its cell and its share of each life."""
    for corner in itertools.product(*([0, 1] if fraction.any() else [0] for fraction in fractions)):
        shares = [
            fraction if upper else 1 - fraction for fraction, upper in zip(fractions, corner, strict=True)
        ]
        yield lower + np.ravel_multi_index((0, 0, *corner), shape), shares[0] * shares[1] * shares[2]
