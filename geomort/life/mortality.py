"""Death rates to price with: a base table and how it improves, by sex, calendar year and age."""

from dataclasses import dataclass, replace

import numpy as np

from geomort.errors import InputError
from geomort.life.table import hazard_from_qx
from geomort.tables.ranges import OLDEST_AGE

AGES = np.arange(OLDEST_AGE + 1)
CERTAIN = hazard_from_qx(1)


@dataclass(frozen=True)
class Mortality:
    """`load_mortality` makes one."""

    hazards: dict[str, np.ndarray]
    """By sex, the force of mortality by year and age. NaN below the table's first age."""
    first_year: int
    description: str

    def by_age(self, sex: str, year: int) -> np.ndarray:
        """The period table. Years outside the table have the rates of its nearest year."""
        return self._table(sex)[np.clip(year - self.first_year, 0, len(self._table(sex)) - 1)]

    def along(self, sex: str, ages: np.ndarray, years: np.ndarray) -> np.ndarray:
        """The force of mortality at each pair of whole age and year."""
        table = self._table(sex)
        hazards = table[np.clip(years - self.first_year, 0, len(table) - 1), np.minimum(ages, OLDEST_AGE)]
        if np.isnan(hazards).any():
            raise InputError(
                f"The base table starts at age {np.isnan(table[0]).sum()}, "
                f"but a {sex} life aged {ages.min()} is "
                "to be valued. Extend the table, or give it as --projection to take only its improvements."
            )
        return hazards

    def scaled(self, rating: float) -> "Mortality":
        """With every force of mortality multiplied. Certain death stays certain."""
        scaled = {
            sex: np.where(table < CERTAIN, table * rating, table) for sex, table in self.hazards.items()
        }
        return replace(self, hazards=scaled)

    def _table(self, sex: str) -> np.ndarray:
        if sex not in self.hazards:
            raise InputError(f"The base table or projection has no {sex} rates. Add them.")
        return self.hazards[sex]
