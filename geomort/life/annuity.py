"""Annuities of 1 a year. In an array of qx, the last axis runs over successive years from the valuation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geomort.errors import InputError
from geomort.life.table import survival


@dataclass(frozen=True, kw_only=True)
class AnnuityTerms:
    """Rates are fractions a year."""

    interest: float = 0.03
    escalation: float = 0.0
    """Applied on each anniversary of the valuation, in deferment as well as in payment."""
    timing: str = "advance"
    """advance or arrears."""
    payments_per_year: int = 1
    deferment: float = 0.0
    """Years until payments start. A fraction is interpolated between whole years."""
    reversion: float = 0.0
    """The share that goes on to a surviving spouse, from the first life's death whenever that is."""

    def __post_init__(self) -> None:
        check_rate("interest rate", self.interest)
        check_rate("escalation", self.escalation)
        if self.timing not in ("advance", "arrears"):
            raise InputError(f"The timing must be advance or arrears, not {self.timing!r}.")
        if self.payments_per_year not in (1, 2, 4, 12):
            raise InputError(f"Payments a year must be 1, 2, 4 or 12, not {self.payments_per_year}.")
        if not 0 <= self.deferment <= 120:
            raise InputError(f"The deferment must be from 0 to 120 years, not {self.deferment:g}.")
        if not 0 <= self.reversion <= 1:
            raise InputError(
                f"The reversion must be from 0 to 1, not {self.reversion:g}. Write 0.5 for half."
            )

    def describe(self) -> str:
        often = {1: "yearly", 2: "half-yearly", 4: "quarterly", 12: "monthly"}[self.payments_per_year]
        parts = [
            f"paid {often} in {self.timing}",
            f"rising {self.escalation:.2%} a year" if self.escalation else "level",
            f"deferred {self.deferment:g} years" if self.deferment else "",
            f"with {self.reversion:.0%} to a surviving spouse" if self.reversion else "",
            f"discounted at {self.interest:.2%}" if self.interest else "",
        ]
        return ", ".join(filter(None, parts))


def check_rate(name: str, rate: float, limit: float = 0.2) -> None:
    if not abs(rate) <= limit:
        raise InputError(f"The {name} must be a fraction within ±{limit:g}, not {rate:g}. Write 0.02 for 2%.")


def annuity_factors(
    qx: ArrayLike, terms: AnnuityTerms, *, spouse_qx: ArrayLike | None = None, deferment: ArrayLike = 0.0
) -> np.ndarray:
    """Present values. `deferment` is for each life, on top of that in `terms`."""
    return yearly_values(qx, terms, spouse_qx=spouse_qx, deferment=deferment).sum(axis=-1)


def annuity_duration(
    qx: ArrayLike, terms: AnnuityTerms, *, spouse_qx: ArrayLike | None = None, deferment: ArrayLike = 0.0
) -> np.ndarray:
    """The discounted mean term of the payments (Macaulay's duration), in years."""
    value = annuity_factors(qx, terms, spouse_qx=spouse_qx, deferment=deferment)
    timed = yearly_values(qx, terms, spouse_qx=spouse_qx, deferment=deferment, times_term=True).sum(axis=-1)
    return timed / np.where(value > 0, value, np.inf)


def yearly_values(
    qx: ArrayLike,
    terms: AnnuityTerms,
    *,
    spouse_qx: ArrayLike | None = None,
    deferment: ArrayLike = 0.0,
    times_term: bool = False,
) -> np.ndarray:
    """The present value of each year's expected payments; at no interest, the payments themselves.

    The chance that a payment is due moves in a straight line within each year. `spouse_qx` is as long as
    `qx`, and the two lives are independent. `times_term` weights each payment by its date.
    """
    alive = survival(qx)
    years = np.arange(alive.shape[-1] - 1)
    within = (np.arange(terms.payments_per_year) + (terms.timing == "arrears")) / terms.payments_per_year
    dates = years[:, None] + within
    worth = (
        (1 + terms.escalation) ** years[:, None] * (1 + terms.interest) ** -dates / terms.payments_per_year
    )
    if times_term:
        worth = worth * dates
    on_opening, on_closing = worth @ (1 - within), worth @ within

    def valued(due: np.ndarray) -> np.ndarray:
        return due[..., :-1] * on_opening + due[..., 1:] * on_closing

    values = valued(alive)
    if np.any(start := terms.deferment + np.asarray(deferment)):
        values = values * np.clip(years + 1 - np.asarray(start)[..., None], 0, 1)
    if terms.reversion:
        if spouse_qx is None:
            raise InputError("A reversion needs the spouse's death rates.")
        values = values + terms.reversion * valued(survival(spouse_qx) * (1 - alive))
    return values
