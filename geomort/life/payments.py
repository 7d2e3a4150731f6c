"""The arithmetic behind every price, liability and cash flow: from who is alive to what is paid.

`alive` is the chance of being alive at the valuation and on each anniversary, along its last axis. The chance
that a payment is due moves in a straight line within each year, so two numbers describe a year's payments.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geomort.life.curves import increased
from geomort.life.terms import AnnuityTerms

_ROUNDING = 1e-9


class Due(NamedTuple):
    """The expected yearly rate of pension at the opening and at the closing of each year."""

    opening: np.ndarray
    closing: np.ndarray


class Pension:
    """A pension of 1 a year at the valuation, for each of some lives, over the coming `years`.

    `start` is the years until each life's payments begin, and `guarantee` the years from then for which they
    are certain. `escalation` replaces that of the terms for each life where it is not NaN.
    """

    def __init__(
        self,
        terms: AnnuityTerms,
        years: int,
        start: ArrayLike = 0.0,
        guarantee: ArrayLike = 0.0,
        escalation: np.ndarray | None = None,
    ) -> None:
        self._terms, self._years = terms, np.arange(years)
        self._start, self._guarantee = (np.asarray(value, float)[..., None] for value in (start, guarantee))
        self._growth = increased(terms.escalation, terms.inflation, years)
        if escalation is not None and not np.isnan(escalation).all():
            own = np.exp(np.log1p(escalation)[:, None] * self._years)
            self._growth = np.where(np.isnan(own), self._growth, own)
        # What deferment until each year adds to a pension, over the increases that it would have had anyway.
        self._uplift = None
        if terms.revaluation is not None and self._start.any():
            self._uplift = increased(terms.revaluation, terms.inflation, years) / self._growth

    @property
    def revalued(self) -> bool:
        """Whether any pension rises differently in deferment, so that it matters when its member dies."""
        return self._uplift is not None

    def to_member(self, alive: np.ndarray) -> Due:
        """What is paid to the member, or after death under the guarantee."""
        if not self._start.any():
            opening, closing = self._guaranteed(alive, np.zeros(1, int))
            return Due(opening * self._growth, closing * self._growth)
        parts = []
        for start, share in self._whole_starts():
            amount = (self._years >= start) * (share * self._uplift_at(start)) * self._growth
            parts.append([chance * amount for chance in self._guaranteed(alive, start)])
        return Due(*(sum(part[1:], part[0]) for part in zip(*parts, strict=True)))

    def bereaved(self, alive: np.ndarray) -> np.ndarray:
        """The chance that the member has died, each death weighted by the revaluation earned until then."""
        if self._uplift is None:
            return 1 - alive
        earned = sum(
            share * np.where(self._years < start, self._uplift, self._uplift_at(start))
            for start, share in self._whole_starts()
        )
        died = np.cumsum(-np.diff(alive) * earned, axis=-1)
        return np.concatenate([np.zeros_like(died[..., :1]), died], axis=-1)

    def to_spouse(self, widowed: np.ndarray) -> Due:
        """What is paid to a spouse. `widowed` is the spouse's chance of being alive times `bereaved`."""
        return Due(widowed[..., :-1] * self._growth, widowed[..., 1:] * self._growth)

    def _whole_starts(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """A start between two anniversaries is shared between them."""
        earlier = self._start.astype(int)
        later_share = self._start - earlier
        yield earlier, 1 - later_share
        if later_share.any():
            yield earlier + 1, later_share

    def _uplift_at(self, start: np.ndarray) -> np.ndarray | float:
        return 1.0 if self._uplift is None else _at_year(self._uplift, start)

    def _guaranteed(self, alive: np.ndarray, start: np.ndarray) -> Due:
        """A guaranteed payment is due if the member was alive when payments started."""
        due = Due(alive[..., :-1], alive[..., 1:])
        if not self._guarantee.any():
            return due
        per_year, within = self._terms.payments_per_year, _within_year(self._terms)
        periods = self._guarantee * per_year
        payments = np.floor(periods + _ROUNDING) if within[0] else np.ceil(periods - _ROUNDING)
        certain = np.clip(payments.astype(int) - (self._years - start) * per_year, 0, per_year)
        retired = _at_year(alive, start)
        shares = (np.append(0, weight.cumsum()) / (weight.sum() or 1) for weight in (1 - within, within))
        return Due(
            *(chance + share[certain] * (retired - chance) for chance, share in zip(due, shares, strict=True))
        )


def present_values(due: Due, terms: AnnuityTerms, *, times_term: bool = False) -> np.ndarray:
    """The value of each year's payments. `times_term` weights each payment by its date."""
    on_opening, on_closing = _worth(terms, due.opening.shape[-1], times_term)
    return due.opening * on_opening + due.closing * on_closing


def present_value(due: Due, terms: AnnuityTerms) -> np.ndarray:
    """The sum of `present_values`, found more quickly."""
    on_opening, on_closing = _worth(terms, due.opening.shape[-1], False)
    return due.opening @ on_opening + due.closing @ on_closing


def paid(due: Due, terms: AnnuityTerms) -> np.ndarray:
    """Each year's payments, not discounted."""
    return due.opening + (due.closing - due.opening) * paid_at(terms)


def paid_at(terms: AnnuityTerms) -> float:
    """The mean date of a year's payments, from 0 at its start to 1 at its end."""
    return float(_within_year(terms).mean())


def _within_year(terms: AnnuityTerms) -> np.ndarray:
    return (np.arange(terms.payments_per_year) + (terms.timing == "arrears")) / terms.payments_per_year


def _worth(terms: AnnuityTerms, years: int, times_term: bool) -> tuple[np.ndarray, np.ndarray]:
    within = _within_year(terms)
    dates = np.arange(years)[:, None] + within
    discount = 1 / terms.curve.growth(dates) if terms.curve else (1.0 + terms.interest) ** -dates
    worth = discount * (dates if times_term else 1) / terms.payments_per_year
    return worth @ (1 - within), worth @ within


def _at_year(by_year: np.ndarray, year: np.ndarray) -> np.ndarray:
    """Each life's entry for its own year. The two arrays broadcast but for their last axes."""
    lives = np.broadcast_shapes(by_year.shape[:-1], year.shape[:-1])
    positions = np.broadcast_to(np.minimum(year, by_year.shape[-1] - 1), (*lives, 1))
    return np.take_along_axis(np.broadcast_to(by_year, (*lives, by_year.shape[-1])), positions, axis=-1)
