"""The tests of a study: which comparison each makes, and when it lacks the data."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from geomort.life.cbdx import fit_cbdx
from geomort.scheme.experience import likelihood
from geomort.scheme.experience.exposure import Exposure
from geomort.scheme.experience.groups import TERTILES, Grouping
from geomort.scheme.experience.likelihood import Comparison
from geomort.sources.rates import Surface

TREND_NAMES = {"pension_amount": "pension_trend"}
BENCHMARK_CLAIMS = {
    "benchmark_level": "death rates differ from the benchmark's",
    "benchmark_trend": "death rates have changed differently from the benchmark's",
    "cbdx_trend": "the CBDX period effects differ from the benchmark's",
}
RIVAL_CLAIMS = {
    "index_beyond_imd": "the index explains deaths that the IMD does not",
    "imd_beyond_index": "the IMD explains deaths that the index does not",
}

_AS_GOOD_AS_KNOWN = 1e8


@dataclass(frozen=True)
class Hypothesis:
    name: str
    claim: str
    compare: Callable[[], Comparison] | str
    """Or the reason why it cannot be tested."""


def about_groups(name: str, grouping: Grouping, split: Exposure, sex: str) -> Iterator[Hypothesis]:
    deaths, exposure = split.of(sex)
    if name == "pension_amount":
        deaths, exposure = deaths[: len(TERTILES)], exposure[: len(TERTILES)]
    compare = likelihood.groups_by_cell if name == "pension_amount" else likelihood.groups_by_age
    yield Hypothesis(name, f"death rates differ by {grouping.title}", _if_possible(compare, deaths, exposure))
    if grouping.scores:
        rows, scores = (
            split.groups.get_indexer(list(grouping.scores)),
            np.array([*grouping.scores.values()], float),
        )
        yield Hypothesis(
            trend_name(name),
            f"death rates trend with {grouping.title}",
            _if_possible(partial(likelihood.trend, scores=scores), deaths[rows], exposure[rows]),
        )


def trend_name(name: str) -> str:
    return TREND_NAMES.get(name, f"{name}_trend")


def index_against_imd(joint: Exposure, sex: str) -> Iterator[Hypothesis]:
    """The groups of `joint` are ten times the index decile, counted from zero, plus the IMD's."""
    index, imd = np.divmod(joint.groups.to_numpy(float), 10)
    for (name, claim), (scores, known) in zip(
        RIVAL_CLAIMS.items(), [(index, imd), (imd, index)], strict=True
    ):
        compare = partial(likelihood.trend_beyond, scores=scores, known=known)
        yield Hypothesis(name, claim, _if_possible(compare, *joint.of(sex)))


def against_benchmark(scheme: Surface, benchmark: Surface) -> Iterator[Hypothesis]:
    """Both are on the same ages and years, and the benchmark has no gaps."""
    deaths, exposure = (
        np.array([own, _AS_GOOD_AS_KNOWN * known if theirs is None else theirs], float)
        for own, theirs, known in (
            (scheme.deaths, benchmark.deaths, benchmark.rates),
            (scheme.exposure, benchmark.exposure, 0 * benchmark.rates + 1),
        )
    )
    deaths = deaths.round()  # The HMD's deaths have fractions.
    comparisons: list[Callable[[], Comparison] | str] = [
        partial(likelihood.groups_by_cell, deaths, exposure),
        partial(likelihood.groups_over_time, deaths, exposure),
        lambda: likelihood.own_period_effects(deaths[0], exposure[0], fit_cbdx(benchmark)),
    ]
    if len(scheme.ages) < 3:
        comparisons[-1] = "the CBDX model needs three or more ages"
    for (name, claim), compare in zip(BENCHMARK_CLAIMS.items(), comparisons, strict=True):
        yield Hypothesis(
            name, claim, compare if deaths[0].any() else "there are no deaths in the benchmark's years"
        )


def _if_possible(
    compare: Callable[[np.ndarray, np.ndarray], Comparison], deaths: np.ndarray, exposure: np.ndarray
) -> Callable[[], Comparison] | str:
    present = exposure.any(axis=(1, 2))
    if present.sum() < 2:
        return "fewer than two groups have any exposure"
    return partial(compare, deaths, exposure) if deaths.any() else "there are no deaths in these groups"
