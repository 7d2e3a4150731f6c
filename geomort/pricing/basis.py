"""Everything that a price depends on apart from the life: ratings, mortality, annuity terms and the date."""

from dataclasses import asdict, dataclass, replace
from datetime import date, timedelta
from typing import Any

import numpy as np

from geomort.errors import InputError, warn
from geomort.life.annuity import AnnuityTerms, yearly_values
from geomort.life.mortality import Mortality
from geomort.life.table import life_expectancy, qx_from_hazard
from geomort.pricing.ratings import Ratings, load_ratings
from geomort.risk.index import AreaIndex
from geomort.sources.national.mortality import load_mortality
from geomort.tables.files import FilePath
from geomort.tables.ranges import OLDEST_AGE

OTHER_SEX = {"male": "female", "female": "male"}
_YOUNGEST_SPOUSE = 16


@dataclass(frozen=True)
class PricingBasis:
    """`pricing_basis` makes one. Its methods take whole ages, and an index that is NaN for no rating."""

    ratings: Ratings
    mortality: Mortality
    terms: AnnuityTerms
    valuation_date: date
    spouse_age_gap: int

    @property
    def first_year(self) -> int:
        """The calendar year that holds most of the twelve months after the valuation."""
        return (self.valuation_date + timedelta(182)).year

    def spouse_ages(self, sex: str, ages: np.ndarray) -> np.ndarray:
        gap = self.spouse_age_gap if sex == "female" else -self.spouse_age_gap
        return np.maximum(ages + gap, _YOUNGEST_SPOUSE)

    def horizon(self, youngest: int) -> int:
        """Years until a life of this age, and any spouse, must have died."""
        return OLDEST_AGE + 1 - max(youngest - abs(self.spouse_age_gap) * bool(self.terms.reversion), 0)

    def hazards(
        self, sex: str, ages: np.ndarray, index: np.ndarray, years: int, *, tilts: np.ndarray | None = None
    ) -> np.ndarray:
        """Each life's force of mortality in each of the coming `years`."""
        ahead = np.arange(years)
        attained = ages[:, None] + ahead
        base = self.mortality.along(sex, attained, self.first_year + ahead)
        each_year = None if tilts is None else tilts[:, None]
        return base * self.ratings.gradient.relative_risk(index[:, None], sex, attained, each_year)

    def life_expectancy(
        self, sex: str, ages: np.ndarray, index: np.ndarray, *, tilts: np.ndarray | None = None
    ) -> np.ndarray:
        """Complete, and along the cohort: it allows for any future improvement."""
        return life_expectancy(
            qx_from_hazard(
                self.hazards(sex, ages, index, OLDEST_AGE + 1 - min(ages.min(), OLDEST_AGE), tilts=tilts)
            )
        )

    def yearly_values(
        self,
        sex: str,
        ages: np.ndarray,
        index: np.ndarray,
        years: int,
        *,
        deferment: np.ndarray | float = 0.0,
        times_term: bool = False,
        tilts: np.ndarray | None = None,
    ) -> np.ndarray:
        """The present value of each year's payments on a pension of 1. A spouse shares the life's index."""
        qx, spouse_qx = qx_from_hazard(self.hazards(sex, ages, index, years, tilts=tilts)), None
        if self.terms.reversion:
            spouse_qx = qx_from_hazard(
                self.hazards(OTHER_SEX[sex], self.spouse_ages(sex, ages), index, years, tilts=tilts)
            )
        return yearly_values(qx, self.terms, spouse_qx=spouse_qx, deferment=deferment, times_term=times_term)

    def with_terms(self, **changes: Any) -> "PricingBasis":
        return replace(self, terms=replace(self.terms, **changes))

    def warn_if_other_sex(self, sexes: set[str]) -> None:
        if (fitted := self.ratings.index.scope.sex) and sexes - {fitted}:
            warn(
                f"The model was fitted to {fitted}s only. "
                f"Its pattern is applied to {OTHER_SEX[fitted]}s as well."
            )

    def describe(self) -> list[str]:
        """The basis in sentences."""
        gap = f" A wife is taken to be {self.spouse_age_gap} years younger than her husband."
        return [
            f"Base table: {self.mortality.description}. Ratings: {self.ratings.description}.",
            f"Pensions are {self.terms.describe()}.{gap if self.terms.reversion else ''}",
        ]

    def summary(self) -> dict[str, Any]:
        return {
            "valuation_date": self.valuation_date,
            "mortality": self.mortality.description,
            "ratings": self.ratings.description,
            **asdict(self.terms),
            "spouse_age_gap": self.spouse_age_gap,
        }


def pricing_basis(
    *,
    model: FilePath | AreaIndex | None = None,
    mortality: Mortality | None = None,
    terms: AnnuityTerms | None = None,
    valuation_date: date | None = None,
    spouse_age_gap: int = 3,
) -> PricingBasis:
    """By default the bundled index and base table, a level pension yearly in advance at 3%, valued today."""
    if abs(spouse_age_gap) > 30:
        raise InputError(f"The spouse's age gap must be within 30 years, not {spouse_age_gap}.")
    return PricingBasis(
        load_ratings(model),
        mortality or load_mortality(),
        terms or AnnuityTerms(),
        valuation_date or date.today(),
        spouse_age_gap,
    )
