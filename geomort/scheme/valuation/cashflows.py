"""A scheme's expected payments, year by year."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from geomort.pricing.basis import PricingBasis, pricing_basis
from geomort.scheme.valuation.lives import Lives, read_lives
from geomort.scheme.valuation.points import ModelPoints, model_points, value
from geomort.tables.read import TableSource


@dataclass(frozen=True)
class Cashflows:
    table: pd.DataFrame
    """`year`, `payment`, its `present_value`, and `paid_at`: 0 for the year's start and 1 for its end."""
    lives: Lives
    basis: PricingBasis

    @property
    def simulated(self) -> bool:
        return self.lives.members.simulated or self.basis.ratings.index.scope.simulated

    def summary(self) -> dict[str, Any]:
        return {
            "simulated": self.simulated,
            "valued": len(self.lives.frame),
            "rejected": len(self.lives.members.reasons),
            "years": self.table["year"].iloc[[0, -1]].tolist(),
            "total": self.table["payment"].sum(),
            "present_value": self.table["present_value"].sum(),
            "payments": self.table.set_index("year")["payment"].to_dict(),
            "basis": self.basis.summary(),
        }


def cashflows(
    members: TableSource,
    *,
    basis: PricingBasis | None = None,
    unmatched: str = "england",
    rename: Mapping[str, str] | None = None,
    sheet: str | None = None,
) -> Cashflows:
    """A year runs from an anniversary of the valuation, and is named by where most of it lies."""
    basis = basis or pricing_basis()
    lives = read_lives(members, basis, needs=("pension",), unmatched=unmatched, rename=rename, sheet=sheet)
    points, terms = model_points(lives.frame), basis.terms
    payments = expected_payments(points, basis)
    table = pd.DataFrame(
        {
            "year": basis.first_year + np.arange(len(payments)),
            "payment": payments,
            "present_value": value(points, basis).by_year,
            "paid_at": 0.5 + (0.5 if terms.timing == "arrears" else -0.5) / terms.payments_per_year,
        }
    )
    # The last years of the table, when everyone has died, hold only rounding error.
    return Cashflows(
        table[: np.flatnonzero(payments > 1e-12 * payments.max()).max(initial=0) + 1], lives, basis
    )


def expected_payments(points: ModelPoints, basis: PricingBasis) -> np.ndarray:
    return value(points, basis.with_terms(interest=0.0)).by_year
