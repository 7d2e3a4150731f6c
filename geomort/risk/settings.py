"""The choices in a fit."""

import math
from dataclasses import dataclass

from geomort.errors import InputError

METHODS = ("local-linear", "kernel", "glm", "forest")
EXACT_UP_TO = 60_000


@dataclass(frozen=True, kw_only=True)
class FitSettings:
    """How to fit. A bandwidth left as None is chosen to minimise leave-one-out deviance."""

    method: str = "local-linear"
    """Stage 1: local-linear, kernel (plain smoothing), glm (Poisson) or forest."""
    bandwidth: float | None = None
    """Stage 1, in standard deviations of the covariates."""
    spatial_bandwidth_km: float | None = None
    normal_scores: bool = False
    """Standardise covariates by rank instead of by mean and deviation."""
    ridge: float = 1e-3
    """The penalty on squared local slopes, relative to the total weight."""
    min_neighbours: float = 20
    """Stage 1 widens an area's kernel until the other areas' kernel values sum to this."""
    prior_deaths: float = 100
    """Stage 2 adds this many deaths, as expected, everywhere. It shrinks F2 to 1 in remote places."""
    exact: bool = False
    """Never merge areas into cells. Otherwise that is done above `EXACT_UP_TO` areas."""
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
