"""The chances that a batch's members and their spouses are alive on each anniversary of the valuation.

A life between two birthdays is shared between the two whole ages, in proportion to how near it lies.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from geomort.pricing.basis import YOUNGEST_SPOUSE, PricingBasis
from geomort.scheme.valuation.batches import Batch
from geomort.tables.ranges import OLDEST_AGE

INDEX_STEP = 0.01

_LOG_OF_NOTHING = -80.0
"""Smaller chances would underflow, which is slow."""

Shocks = dict[str, np.ndarray]
"""By sex, multiples of the force of mortality, by scenario, year from the valuation and age."""


@dataclass(frozen=True)
class Survivors:
    """By life and anniversary. The last two are empty if no spouse is to be paid."""

    member: np.ndarray
    spouse: np.ndarray
    widowed: np.ndarray
    """The chance that the spouse is alive and the member is not."""

    @property
    def years(self) -> int:
        return self.member.shape[-1] - 1


class _Person(NamedTuple):
    kind: str
    sex: str
    ages: np.ndarray


def survivors(batch: Batch, basis: PricingBasis, shocks: Shocks | None = None) -> Survivors:
    """With `shocks`, each array has the scenarios as its first axis."""
    assumed = np.isnan(batch.spouse_age)
    spouse_age = np.where(assumed, basis.spouse_ages(batch.sex, batch.age), batch.spouse_age)
    youngest = min(batch.age.min(), spouse_age.min() if batch.spouse_sex else OLDEST_AGE)
    years = OLDEST_AGE + 1 - int(youngest) + int(np.ceil(batch.guarantee.max()))
    mixed = []
    for index, share in _ratings(batch, basis):
        weights = share * _nearness(batch.age)
        alive = partial(_alive, batch, basis, index, years, shocks)
        member = alive(_Person(batch.kind, batch.sex, batch.age))
        spouse = widowed = member[..., :0]
        if batch.spouse_sex:
            spouse = alive(_Person("dependant", batch.spouse_sex, spouse_age))
            # An assumed spouse's age goes with the member's. A real one's does not.
            if (own := ~assumed | (spouse_age == YOUNGEST_SPOUSE)).any():
                np.copyto(spouse, _blended(_nearness(spouse_age), spouse), where=own[:, None])
            widowed = spouse * (1 - member)
        mixed.append([_blended(weights, chances) for chances in (member, spouse, widowed)])
    return Survivors(*(sum(others, first) for first, *others in zip(*mixed, strict=True)))


def _blended(weights: np.ndarray, chances: np.ndarray) -> np.ndarray:
    return np.einsum("al,a...lt->...lt", weights, chances)


def _nearness(ages: np.ndarray) -> np.ndarray:
    return np.stack([1 - ages % 1, ages % 1])


def _ratings(batch: Batch, basis: PricingBasis) -> Iterator[tuple[np.ndarray, np.ndarray | float]]:
    """An index with no tilts is shared between two steps, so that many lives have the same few curves."""
    if batch.tilts.shape[1] or basis.survival_model or np.isnan(batch.index).all():
        yield batch.index, 1.0
        return
    step, beyond = np.divmod(np.log(batch.index) / INDEX_STEP, 1)
    yield np.exp(step * INDEX_STEP), 1 - np.nan_to_num(beyond)
    yield np.exp((step + 1) * INDEX_STEP), np.nan_to_num(beyond)


def _alive(
    batch: Batch, basis: PricingBasis, index: np.ndarray, years: int, shocks: Shocks | None, person: _Person
) -> np.ndarray:
    """By whole age (the last birthday's, then the next's), any scenario, life and anniversary."""
    kind, sex, whole = person.kind, person.sex, person.ages.astype(int)
    if not (shocks or basis.survival_model or batch.tilts.any()):
        codes, distinct = pd.factorize(whole + 1j * np.nan_to_num(index))
        whole, index = distinct.real.astype(int), np.where(distinct.imag > 0, distinct.imag, np.nan)
        return _from_hazards(basis.hazards(sex, np.stack([whole, whole + 1]), index, years, kind=kind))[
            :, codes
        ]
    ages, ahead = np.stack([whole, whole + 1]), np.arange(years)
    hazards = basis.hazards(
        sex, ages, index, years, tilts=batch.tilts, kind=kind, pensions=batch.typical_pension
    )
    if shocks:
        cells = ahead.clip(max=shocks[sex].shape[1] - 1), np.minimum(ages[..., None] + ahead, OLDEST_AGE)
        by_scenario = shocks[sex].reshape(len(shocks[sex]), -1)
        factors = by_scenario.take(np.ravel_multi_index(cells, shocks[sex].shape[1:]), axis=1)
        hazards = hazards[:, None] * factors.swapaxes(0, 1)
    return _from_hazards(hazards)


def _from_hazards(hazards: np.ndarray) -> np.ndarray:
    years = hazards.shape[-1]
    # A product with a triangle of ones is a running total, and is quicker than cumsum.
    logs = hazards.reshape(-1, years) @ -np.tri(years + 1, years, -1).T
    np.maximum(logs, _LOG_OF_NOTHING, out=logs)
    return np.exp(logs, out=logs).reshape(*hazards.shape[:-1], -1)
