"""A scheme beside a larger population, and among its deprivation deciles."""

import numpy as np
import pandas as pd

from geomort.errors import InputError
from geomort.life.rates import Rates, Surface
from geomort.life.standardise import poisson_interval, standardised_rates


def overlap(rates: Rates, sex: str, group: str | int | None, scheme: Surface) -> Surface | str:
    """The benchmark on the study's ages, in the years that it has them all; or why there are none."""
    if group is not None:
        rates.surface(rates.sexes[0] if rates.sexes else None, group=group)  # A wrong group is an error.
    try:
        whole = rates.surface(sex, group=group)
    except InputError:
        return f"the benchmark has no rates for {sex}s"
    ages = scheme.ages.intersection(whole.ages)
    complete = (whole.on(ages, scheme.years).rates > 0).all()
    if ages.empty or not complete.any():
        return "the benchmark has none of the study's ages and years"
    return whole.on(ages, scheme.years[complete])


def against(scheme: Surface, benchmark: Surface) -> dict[str, float]:
    """Actual deaths, those expected at the benchmark's rates, and their ratio with its 95% interval."""
    own = scheme.on(benchmark.ages, benchmark.years)
    assert own.deaths is not None and own.exposure is not None
    actual, expected = own.deaths.sum(axis=None), (own.exposure * benchmark.rates).sum(axis=None)
    ratio, lower, upper = (
        count / expected if expected else np.nan for count in (actual, *poisson_interval(actual))
    )
    return {
        "actual": actual,
        "expected": expected,
        "ratio": ratio,
        "lower": float(lower),
        "upper": float(upper),
    }


def among_groups(scheme: Surface, rates: Rates, sex: str) -> pd.DataFrame:
    """For each of the benchmark's groups, the scheme `against` it, and its own mean standardised rate."""
    rows = {}
    for group in rates.groups:
        if isinstance(theirs := overlap(rates, sex, group, scheme), Surface):
            rows[group] = against(scheme, theirs) | {
                "standardised": standardised_rates(theirs)["rate"].mean()
            }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("group")


def position(groups: pd.DataFrame) -> str:
    """Where the table from `among_groups` puts the scheme, in words that follow "mortality is"."""
    if (groups["upper"] < 1).all():
        return "lower than in every decile"
    if (groups["lower"] > 1).all():
        return "higher than in every decile"
    nearest = (groups["ratio"] - 1).abs().idxmin()
    plausible = groups.index[(groups["lower"] <= 1) & (groups["upper"] >= 1)]
    spread = f" (anything from {plausible[0]} to {plausible[-1]} is plausible)" if len(plausible) > 1 else ""
    return f"nearest to that of decile {nearest}{spread}"
