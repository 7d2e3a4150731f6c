"""The choices in a fit."""

import math
from dataclasses import dataclass

from geomort.errors import InputError

METHODS = ("local-linear", "kernel", "glm", "forest")
EXACT_UP_TO = 3_000
TOLERANCE = 5e-4
"""The relative error in risk that 99% of areas stay within. A fit that errs by more is done exactly."""


@dataclass(frozen=True, kw_only=True)
class FitSettings:
    """How to fit. A bandwidth left as None is chosen to minimise leave-one-out deviance.

    Args:
        method: Stage 1: "local-linear" (the default), "kernel" (plain smoothing), "glm" or "forest".
        bandwidth: Stage 1's, in standard deviations of the covariates. By default, the best.
        spatial_bandwidth_km: Stage 2's, in kilometres. By default, the best.
        normal_scores: Standardise covariates by rank instead of by mean and deviation. By default, no.
        ridge: The penalty on squared local slopes, relative to the total weight. By default 0.001.
        min_neighbours: Stage 1 widens an area's kernel until the others' weights sum to this. By default 20.
        prior_deaths: Stage 2 adds this many deaths, as expected, everywhere, which shrinks F2 to 1 in remote
            places. By default 100.
        exact: Use every weight, in double precision. By default that is done for up to 3,000 areas, and
            larger fits take shortcuts whose error they measure.
        seed: For the forest, and for the samples that the diagnostics draw. By default 0.

    Example:
        >>> geomort.FitSettings(bandwidth=1.5, exact=True).method
        'local-linear'
    """

    method: str = "local-linear"
    bandwidth: float | None = None
    spatial_bandwidth_km: float | None = None
    normal_scores: bool = False
    ridge: float = 1e-3
    min_neighbours: float = 20
    prior_deaths: float = 100
    exact: bool = False
    seed: int = 0

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"There is no method {self.method!r}. Choose from {', '.join(METHODS)}.")
        for name, value in (("bandwidth", self.bandwidth), ("spatial bandwidth", self.spatial_bandwidth_km)):
            if value is not None and not 0.01 <= value <= 1e6:
                raise InputError(f"The {name} must be a number from 0.01 to a million, not {value}.")
        if self.bandwidth is not None and self.method in ("glm", "forest"):
            raise InputError(f"The {self.method} method has no bandwidth. Leave it out.")
        if not (0 <= self.ridge < math.inf and 0 <= self.min_neighbours < math.inf):
            raise InputError("ridge and min_neighbours must be numbers, zero or more.")
        if not 0 < self.prior_deaths < math.inf:
            raise InputError("prior_deaths must be a number above zero.")
