"""How often each test rejects, over simulated schemes with no effect and with a planted one.

Lives are simulated one by one and their exposure is counted, so nothing here assumes that deaths are Poisson.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from geomort.life.rates import Surface
from geomort.scheme.experience import hypotheses
from geomort.scheme.experience.exposure import compute_exposure
from geomort.scheme.experience.groups import DECILES, TERTILES, Grouping
from geomort.scheme.experience.hypotheses import Hypothesis
from geomort.scheme.experience.results import HypothesisTest, judged
from scripts.runner import print_table

YEARS, AGES = (2005, 2016), (65, 89)
_LEVEL, _AGEING, _IMPROVEMENT = 0.012, 0.105, 0.02
_SIMULATIONS = 199


def _dates(years: np.ndarray) -> np.ndarray:
    return np.datetime64("2005-01-01") + np.floor((years - 2005) * 365.25).astype("timedelta64[D]")


def scheme(count: int, planted: bool, random: np.random.Generator) -> pd.DataFrame:
    """Men with Gompertz mortality. A `planted` scheme has every effect that the tests look for."""
    imd = random.choice(10, count, p=np.arange(3, 13) / 75)
    index, region, pension = (
        (imd + random.integers(-3, 4, count)).clip(0, 9),
        *random.integers(0, [[10], [3]], (2, count)),
    )
    birth = random.triangular(1915, 1951, 1951, count)
    entry = np.maximum(birth + 60, 2004)
    effects = -0.06 * (imd - 5) - 0.06 * (index - 5) + 0.35 * (region < 5) - 0.3 * pension - 0.2
    slope = _AGEING - _IMPROVEMENT - 0.05 * planted
    at_entry = _LEVEL * np.exp(
        _AGEING * (entry - birth - 65) + (slope - _AGEING) * (entry - 2005) + planted * effects
    )
    death = entry + np.log1p(slope * random.exponential(size=count) / at_entry) / slope
    dates = {"date_of_birth": birth, "date_of_retirement": entry, "date_of_death": death.clip(max=2100)}
    groups = {
        "imd": imd,
        "index": index,
        "region": region,
        "north_south": region // 5,
        "pension_amount": pension,
    }
    return pd.DataFrame({"sex": "male", **{name: _dates(years) for name, years in dates.items()}, **groups})


def _hypotheses(lives: pd.DataFrame, random: np.random.Generator) -> Iterator[Hypothesis]:
    for name in ("imd", "region", "north_south", "pension_amount", "index"):
        labels = TERTILES if name == "pension_amount" else DECILES[: lives[name].max() + 1]
        groups = pd.Series(pd.Categorical.from_codes(lives[name], labels), name=name)
        scores = (
            None
            if name in ("region", "north_south")
            else {label: float(at) for at, label in enumerate(labels)}
        )
        yield from hypotheses.about_groups(
            name, Grouping(name, groups, scores), compute_exposure(lives, YEARS, AGES, groups), "male"
        )
    yield from hypotheses.index_against_imd(
        compute_exposure(lives, YEARS, AGES, 10 * lives["index"] + lives["imd"]), "male"
    )
    own = compute_exposure(lives, YEARS, AGES)
    rates = _LEVEL * np.exp(
        np.subtract.outer(
            _AGEING * (own.ages.to_numpy() - 64.5), _IMPROVEMENT * (own.years.to_numpy() - 2004.5)
        )
    )
    exposure = pd.DataFrame(20_000.0, own.ages, own.years)
    yield from hypotheses.against_benchmark(
        own, "male", Surface.from_counts(0 * exposure + random.poisson(rates * exposure), exposure)
    )


def rejections(count: int, planted: bool, schemes: int, seed: int = 0) -> pd.Series:
    """The share of schemes in which each test is significant."""
    random, rows = np.random.default_rng(seed), []
    for number in range(schemes):
        planned = _hypotheses(scheme(count, planted, random), random)
        results = [
            judged(one.name, "male", "", one.compare(), _SIMULATIONS, number)
            for one in planned
            if callable(one.compare)
        ]
        rows.append(
            {result.name: result.significant for result in results if isinstance(result, HypothesisTest)}
        )
    return pd.DataFrame(rows).astype(float).mean()


def run() -> None:
    table = pd.DataFrame(
        {
            "Size, 500 lives": rejections(500, False, 400),
            "Size, 5,000 lives": rejections(5000, False, 400),
            "Size, 50,000 lives": rejections(50_000, False, 400),
            "Power, 5,000 lives": rejections(5000, True, 100),
            "Power, 50,000 lives": rejections(50_000, True, 50),
        }
    )
    print_table(
        ["Test", *table],
        [[f"`{name}`", *(f"{share:.1%}" for share in row)] for name, row in table.iterrows()],
    )
