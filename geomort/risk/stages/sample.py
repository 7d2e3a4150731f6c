"""Areas as arrays, as stage 1 takes and returns them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

POOLED = -1
"""The stratum code of areas whose stratum is too small to fit alone, and so borrows from all areas."""
FLOOR = 0.05
"""F1 is kept above this share of the overall ratio of actual to expected deaths."""


@dataclass(frozen=True)
class Targets:
    """Where to evaluate stage 1."""

    points: np.ndarray
    """Standardised covariates, a row for each target."""
    strata: np.ndarray
    own: np.ndarray | None = None
    """Each target's position in the sample. That area's deaths are left out of its estimate."""

    def take(self, rows: np.ndarray) -> "Targets":
        return Targets(self.points[rows], self.strata[rows], None if self.own is None else self.own[rows])


@dataclass(frozen=True)
class Sample:
    """The areas that stage 1 learns from."""

    points: np.ndarray
    strata: np.ndarray
    deaths: np.ndarray
    expected: np.ndarray

    @property
    def floor(self) -> float:
        return FLOOR * self.deaths.sum() / self.expected.sum()

    def each_left_out(self) -> Targets:
        return Targets(self.points, self.strata, np.arange(len(self.points)))

    def members(self, stratum: int) -> np.ndarray:
        """The areas that a stratum's estimates draw on."""
        return np.flatnonzero((self.strata == stratum) | (stratum == POOLED))


def by_stratum(targets: Targets) -> Iterator[tuple[int, np.ndarray]]:
    for stratum in np.unique(targets.strata):
        yield int(stratum), np.flatnonzero(targets.strata == stratum)


@dataclass(frozen=True)
class Estimates:
    """Stage 1 at some targets. Methods fill in what they know."""

    f1: np.ndarray
    slopes: np.ndarray
    """The change in F1 for one standard deviation of each covariate; NaN if the method gives none."""
    log_variance: np.ndarray
    """The variance of log F1 if deaths were Poisson."""
    widened: np.ndarray
    floored: np.ndarray

    @classmethod
    def blank(cls, targets: Targets) -> "Estimates":
        count = len(targets.points)
        flags = np.zeros((2, count), bool)
        return cls(np.ones(count), np.full(targets.points.shape, np.nan), np.zeros(count), *flags)

    def set_f1(self, rows: np.ndarray, f1: np.ndarray, floor: float) -> None:
        self.floored[rows] = f1 < floor
        self.f1[rows] = np.maximum(f1, floor)


class Stage1(Protocol):
    def evaluate(self, targets: Targets, *, variance: bool = False) -> Estimates: ...
