"""The tests of a study: which comparison each makes, and when it lacks the data."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from geomort.life.rates import Surface
from geomort.scheme.experience import likelihood
from geomort.scheme.experience.exposure import Exposure
from geomort.scheme.experience.groups import TERTILES, Grouping
from geomort.scheme.experience.likelihood import Comparison
from geomort.trends.cbdx import fit_cbdx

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
    counts = np.array([*split.of(sex), split.at_risk(sex)])
    if name == "pension_amount":
        compare = _if_possible(likelihood.groups_by_cell, counts[:, : len(TERTILES)])
    else:
        compare = _if_possible(likelihood.groups_by_age, counts)
    yield Hypothesis(name, f"death rates differ by {grouping.title}", compare)
    if grouping.scores:
        ordered = counts[:, split.groups.get_indexer(list(grouping.scores))]
        trend = partial(likelihood.trend, scores=np.array([*grouping.scores.values()], float))
        claim = f"death rates trend with {grouping.title}"
        yield Hypothesis(TREND_NAMES.get(name, f"{name}_trend"), claim, _if_possible(trend, ordered))


def index_against_imd(joint: Exposure, sex: str) -> Iterator[Hypothesis]:
    """The groups of `joint` are ten times the index decile, counted from zero, plus the IMD's."""
    index, imd = np.divmod(joint.groups.to_numpy(float), 10)
    counts = np.array([*joint.of(sex), joint.at_risk(sex)])
    for (name, claim), (scores, known) in zip(
        RIVAL_CLAIMS.items(), [(index, imd), (imd, index)], strict=True
    ):
        compare = partial(likelihood.trend_beyond, scores=scores, known=known)
        yield Hypothesis(name, claim, _if_possible(compare, counts))


def against_benchmark(whole: Exposure, sex: str, benchmark: Surface) -> Iterator[Hypothesis]:
    """The benchmark has no gaps, and only ages and years that the study has."""
    cells = np.ix_(whole.ages.get_indexer(benchmark.ages), whole.years.get_indexer(benchmark.years))
    deaths, exposure, at_risk = (cube[0][cells] for cube in (*whole.of(sex), whole.at_risk(sex)))
    # The benchmark has only central exposure, so the scheme's must keep its level at each age.
    at_risk *= exposure.sum(axis=1, keepdims=True) / at_risk.sum(axis=1, keepdims=True).clip(1e-300)
    theirs = np.full(deaths.shape, _AS_GOOD_AS_KNOWN) if benchmark.exposure is None else benchmark.exposure
    counts = np.array([[deaths, np.round(benchmark.rates * theirs)], [exposure, theirs], [at_risk, theirs]])

    def period_effects(deaths: np.ndarray, exposure: np.ndarray) -> Comparison:
        return likelihood.own_period_effects(deaths[0], exposure[0], fit_cbdx(benchmark))

    comparisons = [likelihood.groups_by_cell, likelihood.groups_over_time, period_effects]
    for (name, claim), compare in zip(BENCHMARK_CLAIMS.items(), comparisons, strict=True):
        if not deaths.any():
            yield Hypothesis(name, claim, "there are no deaths in the benchmark's years")
        elif compare is period_effects and len(benchmark.ages) < 3:
            yield Hypothesis(name, claim, "the CBDX model needs three or more ages")
        else:
            yield Hypothesis(name, claim, _if_possible(compare, counts))


def _if_possible(
    compare: Callable[[np.ndarray, np.ndarray], Comparison], counts: np.ndarray
) -> Callable[[], Comparison] | str:
    """`counts` holds deaths, exposure and the years at risk."""
    deaths, exposure, at_risk = counts
    if exposure.any(axis=(1, 2)).sum() < 2:
        return "fewer than two groups have any exposure"
    if not deaths.any():
        return "there are no deaths in these groups"

    def comparison() -> Comparison:
        central = compare(deaths, exposure)
        if central.simulate is None:
            return central
        # In a thin cell a death takes much of the exposure with it, which inflates the statistic. Simulating
        # on fixed exposure would miss that, so there the null distribution comes from the years at risk.
        expected = likelihood.expected_alike(deaths, at_risk)
        if compare is likelihood.groups_by_age:
            expected = expected.sum(axis=2, keepdims=True)
        steadied = exposure + (at_risk - exposure) / (1 + expected**2)
        return replace(central, simulate=compare(deaths, steadied).simulate)

    return comparison
