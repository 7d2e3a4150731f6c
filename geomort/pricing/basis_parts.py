"""A basis's tranches and types of member, the checks on its parts, and the sentences that state it."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from geomort.errors import InputError, listing
from geomort.life.curves import Increase
from geomort.life.terms import AnnuityTerms, describe_increases

if TYPE_CHECKING:
    from geomort.pricing.basis import PricingBasis

TYPES = {
    "pensioner": "Pensioners in normal health",
    "ill_health": "Ill-health pensioners",
    "dependant": "Dependants and spouses",
    "deferred": "Deferred members",
}
SCHEME = "scheme"
"""The table index that stands for the scheme's own average."""

_WIDEST_AGE_GAP = 30
TABLE_INDICES = (0.3, 3)


@dataclass(frozen=True)
class Tranche:
    """A part of a pension that has its own increases.

    Args:
        escalation: The yearly increase in payment: a fraction, or an `Indexation`.
        revaluation: The yearly increase in deferment. By default the basis's, or else `escalation`.

    Example:
        >>> basis = geomort.pricing_basis(tranches={"Post-97": geomort.Tranche(0.03, revaluation=0.025)})
        >>> basis.by_tranche()["Post-97"].terms.escalation
        0.03
    """

    escalation: Increase
    revaluation: Increase | None = None

    def applied_to(self, terms: AnnuityTerms) -> AnnuityTerms:
        """The `terms` with this tranche's increases."""
        revaluation = terms.revaluation if self.revaluation is None else self.revaluation
        return replace(terms, escalation=self.escalation, revaluation=revaluation)


def increases_in(basis: "PricingBasis") -> list[Increase]:
    """Every increase that the basis states, in payment or in deferment."""
    every = [basis.terms, *(tranche.applied_to(basis.terms) for tranche in basis.tranches.values())]
    return [rate for terms in every for rate in (terms.escalation, terms.revaluation) if rate is not None]


def check_parts(basis: "PricingBasis") -> None:
    if abs(basis.spouse_age_gap) > _WIDEST_AGE_GAP:
        raise InputError(
            f"The spouse's age gap must be within {_WIDEST_AGE_GAP} years, not {basis.spouse_age_gap}."
        )
    if not 0 <= basis.proportion_married <= 1:
        raise InputError(
            f"The proportion married must be from 0 to 1, not {basis.proportion_married:g}. "
            "Write 0.8 for 80%."
        )
    if unknown := basis.by_type.keys() - TYPES.keys():
        raise InputError(f"{listing(sorted(unknown))} is no type of member. Use {listing(TYPES)}.")
    index, (lowest, highest) = basis.table_index, TABLE_INDICES
    if index not in (None, SCHEME) and not (isinstance(index, int | float) and lowest <= index <= highest):
        raise InputError(
            f"The table's index must be {SCHEME}, or from {lowest} to {highest}, not {index}. "
            "Write 0.9 for 90%."
        )
    if index is not None and basis.survival_model:
        raise InputError("A survival model is fitted to the scheme itself, so it takes no table index.")
    for tranche in basis.tranches.values():
        tranche.applied_to(basis.terms)


def sentences(basis: "PricingBasis") -> list[str]:
    return [" ".join(_mortality(basis)), " ".join(_pensions(basis)), *_tranches(basis)]


def _mortality(basis: "PricingBasis") -> list[str]:
    said = [f"Base table: {basis.mortality.description}."]
    said += [f"{TYPES[kind]}: {table.description}." for kind, table in basis.by_type.items()]
    said.append(f"Ratings: {basis.ratings.description}.")
    if basis.survival_model:
        said.append(f"Each life's risk is from {basis.survival_model.description}.")
    if basis.table_index is not None:
        index = "the scheme's average" if basis.table_index == SCHEME else f"{basis.table_index:.1%}"
        said.append(f"Ratings are relative to an index of {index}, which the table is taken to describe.")
    return said


def _pensions(basis: "PricingBasis") -> list[str]:
    terms = basis.terms
    said = [f"Pensions are {terms.describe(increases=not basis.tranches)}."]
    if terms.inflation:
        said.append(f"Inflation is {terms.inflation.describe()}.")
    if terms.reversion:
        said.append(f"A wife is taken to be {basis.spouse_age_gap} years younger than her husband.")
    if terms.reversion and basis.proportion_married < 1:
        said.append(f"{basis.proportion_married:.0%} of members are taken to be married.")
    return said


def _tranches(basis: "PricingBasis") -> list[str]:
    terms = {heading: tranche.applied_to(basis.terms) for heading, tranche in basis.tranches.items()}
    said = [
        f"{name} is {describe_increases(own.escalation, own.revaluation)}." for name, own in terms.items()
    ]
    rest = f"Any other pension is {describe_increases(basis.terms.escalation, basis.terms.revaluation)}."
    return [" ".join([*said, rest])] if said else []
