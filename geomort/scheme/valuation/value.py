"""The one valuation of a scheme's lives. Liabilities and cash flows come from the same payments."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from geomort.life.payments import Due, Pension, paid, present_value, present_values
from geomort.life.terms import LONGEST_GUARANTEE, AnnuityTerms
from geomort.parallel import in_batches
from geomort.pricing.basis import PricingBasis
from geomort.progress import Progress, silent
from geomort.scheme.valuation.batches import Batch, batch_of, rows_in_batches
from geomort.scheme.valuation.survivors import Survivors, survivors
from geomort.tables.ranges import OLDEST_AGE

YEARS = OLDEST_AGE + 1 + LONGEST_GUARANTEE
NO_TRANCHE = ""
_FOR_EACH_LIFE = ("relative_risk", "life_expectancy", "annuity", "liability")


class Part(NamedTuple):
    """One slice of a scheme's payments. `kind` and `sex` are the member's, whoever the `payee` is."""

    kind: str
    sex: str
    tranche: str
    payee: str


@dataclass(frozen=True)
class Payments:
    """A scheme's expected payments in each of `YEARS`, which can be discounted on any terms."""

    parts: dict[Part, np.ndarray]
    """The two rows of a `Due`."""
    terms: AnnuityTerms

    def where(self, **wanted: str) -> "Payments":
        """Only the parts with these values, as in `sex="male"`."""
        chosen = {part: due for part, due in self.parts.items() if wanted.items() <= part._asdict().items()}
        return replace(self, parts=chosen)

    def amounts(self) -> np.ndarray:
        return paid(self._whole(), self.terms)

    def present_values(self) -> np.ndarray:
        return present_values(self._whole(), self.terms)

    def liability(self) -> float:
        return float(self.present_values().sum())

    def duration(self) -> float:
        """The discounted mean term, in years."""
        timed, liability = present_values(self._whole(), self.terms, times_term=True).sum(), self.liability()
        return float(timed / liability) if liability else 0.0

    def _whole(self) -> Due:
        return Due(*sum(self.parts.values(), np.zeros((2, YEARS))))


@dataclass(frozen=True)
class Valuation:
    payments: Payments
    lives: pd.DataFrame
    """The figures that were asked for, for each life."""


def value(
    lives: pd.DataFrame,
    basis: PricingBasis,
    *,
    rated: bool = True,
    figures: Iterable[str] = _FOR_EACH_LIFE,
    progress: Progress = silent,
) -> Valuation:
    """Value each row of `Lives.frame`, a batch at a time. Without `rated`, postcodes are ignored."""
    planned, results = rows_in_batches(lives), {name: np.zeros(len(lives)) for name in figures}

    def work(chosen: slice) -> dict[Part, np.ndarray]:
        batch = batch_of(lives, planned[chosen.start])
        parts, each = _valued(batch if rated else unrated(batch), basis, "relative_risk" in results)
        for name, values in results.items():
            values[batch.rows] = each[name]
        return parts

    task = f"Valuing {'with' if rated else 'without'} postcodes"
    totals: dict[Part, np.ndarray] = {}
    for done, parts in enumerate(in_batches(work, len(planned), 1), start=1):
        totals = _summed([totals, parts])
        progress(task, done, len(planned))
    return Valuation(Payments(totals, basis.terms), pd.DataFrame(results, lives.index, copy=False))


def payments_of(batches: Iterable[Batch], basis: PricingBasis) -> Payments:
    """Only the totals, for a few lives that are to be valued on many bases."""
    return Payments(_summed(_valued(batch, basis)[0] for batch in batches), basis.terms)


def unrated(batch: Batch) -> Batch:
    return replace(batch, index=np.full(len(batch.rows), np.nan), tilts=batch.tilts[:, :0])


def pensions_of(batch: Batch, basis: PricingBasis, years: int) -> Iterator[tuple[str, np.ndarray, Pension]]:
    """Each tranche that the batch has, with its share of each life's pension."""
    start = basis.terms.deferment + batch.deferment
    named = {heading: tranche.applied_to(basis.terms) for heading, tranche in basis.tranches.items()}
    for (tranche, terms), share in zip(
        {NO_TRANCHE: basis.terms, **named}.items(), batch.shares.T, strict=True
    ):
        if share.any():
            own_escalation = batch.escalation if tranche == NO_TRANCHE else None
            yield tranche, share, Pension(terms, years, start, batch.guarantee, own_escalation)


def _valued(
    batch: Batch, basis: PricingBasis, with_risks: bool = False
) -> tuple[dict[Part, np.ndarray], dict[str, np.ndarray]]:
    """The batch's payments, and the figures for each of its lives."""
    chances = survivors(batch, basis)
    alive = chances.blended(chances.members)
    amounts = {"member": batch.pension, "spouse": batch.spouse_pension}
    parts, factors = {}, {payee: np.zeros(len(alive)) for payee in amounts}
    for tranche, payee, share, due in _dues(batch, basis, chances, alive):
        factors[payee] += share * present_value(due, basis.terms)
        totals = parts[Part(batch.kind, batch.sex, tranche, payee)] = np.zeros((2, YEARS))
        totals[:, : chances.years] = [share * amounts[payee] @ rates for rates in due]
    assumed = np.full(len(alive), basis.terms.reversion * basis.proportion_married)
    reversion = np.divide(batch.spouse_pension, batch.pension, out=assumed, where=batch.pension > 0)
    each = {
        "life_expectancy": alive.sum(axis=1) - 0.5,
        "annuity": factors["member"] + reversion * factors["spouse"],
        "liability": sum(amounts[payee] * factors[payee] for payee in amounts),
    }
    return parts, each | ({"relative_risk": risks_now(batch, basis)} if with_risks else {})


def _dues(
    batch: Batch, basis: PricingBasis, chances: Survivors, alive: np.ndarray
) -> Iterator[tuple[str, str, np.ndarray, Due]]:
    widowed = None
    for tranche, share, pension in pensions_of(batch, basis, chances.years):
        yield tranche, "member", share, pension.to_member(alive)
        if batch.spouse_sex and pension.revalued:
            yield tranche, "spouse", share, pension.to_spouse(chances.widowed(pension))
        elif batch.spouse_sex:
            widowed = chances.widowed(pension) if widowed is None else widowed
            yield tranche, "spouse", share, pension.to_spouse(widowed)


def risks_now(batch: Batch, basis: PricingBasis) -> np.ndarray:
    """Each life's relative risk at its age last birthday."""
    ages, columns = np.unique(batch.age.astype(int), return_inverse=True)
    risks = basis.relative_risks(
        batch.sex, ages, batch.index, tilts=batch.tilts, kind=batch.kind, pensions=batch.typical_pension
    )
    return risks[np.arange(len(risks)), columns]


def _summed(many: Iterable[dict[Part, np.ndarray]]) -> dict[Part, np.ndarray]:
    totals: dict[Part, np.ndarray] = defaultdict(lambda: np.zeros((2, YEARS)))
    for parts in many:
        for part, due in parts.items():
            totals[part] += due
    return dict(totals)
