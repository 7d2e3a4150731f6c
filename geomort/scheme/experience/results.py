"""The one kind of result that every test gives."""

import zlib
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, chdtri

from geomort.scheme.experience.likelihood import Comparison

LEVEL = 0.05
MAX_SIMULATIONS = 100_000

_AT_A_TIME = 500


@dataclass(frozen=True)
class HypothesisTest:
    """`critical` and `p_value` come from the simulations if there were any, and else from chi-squared."""

    name: str
    sex: str
    statistic: float
    degrees_of_freedom: int
    critical: float
    p_value: float
    chi_squared_critical: float
    chi_squared_p_value: float
    simulations: int
    effect: float | None
    """For a trend, the proportional change in death rates from each group to the next."""
    conclusion: str

    @property
    def significant(self) -> bool:
        return self.p_value <= LEVEL


@dataclass(frozen=True)
class SkippedTest:
    name: str
    sex: str
    reason: str


def judged(
    name: str, sex: str, claim: str, comparison: Comparison, simulations: int, seed: int
) -> HypothesisTest | SkippedTest:
    """`claim` is what a small p-value is evidence for."""
    statistic, freedom = comparison.statistic, comparison.degrees_of_freedom
    if freedom < 1:
        return SkippedTest(name, sex, "no two groups or years have exposure at the same ages")
    critical, p_value = approximate = float(chdtri(freedom, LEVEL)), float(chdtrc(freedom, statistic))
    count = simulations if comparison.simulate else 0
    if comparison.simulate and count:
        # Each test has its own stream, so that skipping one does not change another.
        random = np.random.default_rng([seed, zlib.crc32(f"{name} {sex}".encode())])
        sizes = np.diff([*range(0, count, _AT_A_TIME), count])
        drawn = statistic + np.concatenate([comparison.simulate(int(size), random) for size in sizes])
        critical = float(np.quantile(drawn, 1 - LEVEL))
        p_value = float(1 + np.sum(drawn >= statistic - 1e-6)) / (count + 1)
    effect = None if comparison.effect is None else float(np.expm1(comparison.effect))
    strength = (
        "Strong evidence" if p_value <= 0.01 else "Some evidence" if p_value <= LEVEL else "No evidence"
    )
    size = f": {effect:+.1%} for each step" if effect is not None and p_value <= LEVEL else ""
    conclusion = f"{strength} that {claim}{size}."
    return HypothesisTest(
        name, sex, statistic, freedom, critical, p_value, *approximate, count, effect, conclusion
    )
