"""Likelihood ratios between Poisson models of death rates, and their distributions when there is no effect.

Deaths and exposures have an axis for group, age and year. Simulated deaths have one more in front.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, xlogy

from geomort.life.poisson import deviance, fit_log_linear, independent_columns
from geomort.trends.cbdx import Cbdx, age_curves, design

_TOLERABLE_SHIFT, _FEW_DEATHS = 0.05, 100
_MOST_STEPS, _STEPS_IN_A_SIMULATION = 200, 20
_STANDARD_ERRORS = np.linspace(-8, 8, 1601)


@dataclass(frozen=True)
class Comparison:
    """Twice the gain in log likelihood from the larger model."""

    statistic: float
    degrees_of_freedom: int
    simulate: Callable[[int, np.random.Generator], np.ndarray] | None = None
    """Draws of the statistic under the smaller model, less the observed one. None if chi-squared will do."""
    effect: float | None = None
    """For a trend, the change in the log death rate from each group to the next."""


def expected_alike(deaths: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """The deaths of each age and year, shared out as if every group had the same rate."""
    return deaths.sum(axis=-3, keepdims=True) * _ratio(exposure, exposure.sum(axis=0))


def groups_by_age(deaths: np.ndarray, exposure: np.ndarray) -> Comparison:
    """Tests 1 and 2: m(t, x) against A(i, x) m(t, x)."""
    alike = expected_alike(deaths, exposure)

    def statistic(sets: np.ndarray) -> np.ndarray:
        return _deviance(sets, alike) - _deviance(sets, _two_way_fit(sets, exposure))

    freedom = _two_way_rank(exposure) - int(exposure.any(axis=0).sum())
    return _compared(statistic, deaths, alike, freedom, lambda *how: _reshared(deaths, exposure, *how))


def groups_by_cell(deaths: np.ndarray, exposure: np.ndarray) -> Comparison:
    """Tests 3 and 6: m(t, x) against m(i, t, x)."""
    alike = expected_alike(deaths, exposure)
    freedom = int((exposure > 0).sum() - exposure.any(axis=0).sum())
    return _compared(
        lambda sets: _deviance(sets, alike),
        deaths,
        alike,
        freedom,
        lambda *how: _reshared(deaths, exposure, *how),
    )


def groups_over_time(deaths: np.ndarray, exposure: np.ndarray) -> Comparison:
    """Test 4: A(i, x) m(t, x) against m(i, t, x)."""
    fitted = _two_way_fit(deaths[None], exposure)[0]

    def draw(count: int, random: np.random.Generator) -> np.ndarray:
        shares = _ratio(fitted, fitted.sum(axis=2, keepdims=True))
        return random.multinomial(deaths.sum(axis=2).round().astype(int), shares, (count, *deaths.shape[:2]))

    freedom = int((exposure > 0).sum()) - _two_way_rank(exposure)
    return _compared(
        lambda sets: _deviance(sets, _two_way_fit(sets, exposure)), deaths, fitted, freedom, draw
    )


def own_period_effects(deaths: np.ndarray, exposure: np.ndarray, benchmark: Cbdx) -> Comparison:
    """Test 5, for one table by age and year: CBDX with the benchmark's period effects, against its own."""
    used, ages = exposure > 0, benchmark.alpha.index
    expected = (exposure * np.exp(benchmark.loadings @ benchmark.kappa.to_numpy().T))[used]
    by_age = age_curves(ages, deaths.sum())
    imported, free = (independent_columns(design(by_age, ages, used, periods=own)) for own in (False, True))

    def fitted(basis: np.ndarray, sets: np.ndarray) -> np.ndarray:
        return expected * np.exp(fit_log_linear(basis, sets, expected))

    null = fitted(imported, deaths[used])
    return _compared(
        lambda sets: deviance(sets, fitted(imported, sets)) - deviance(sets, fitted(free, sets)),
        deaths[used],
        null,
        free.shape[1] - imported.shape[1],
        lambda count, random: random.multinomial(int(deaths.sum()), null / null.sum(), count),
    )


def trend(deaths: np.ndarray, exposure: np.ndarray, scores: np.ndarray) -> Comparison:
    """m(t, x) against m(t, x) exp(β score(i)): one parameter for groups that have an order."""
    gain, (effect,) = _score_fit(deaths, exposure, scores[:, None])
    alike = expected_alike(deaths, exposure)
    totals, shares = _cells_with_deaths(deaths, exposure)
    information = totals @ (shares @ scores**2 - (shares @ scores) ** 2)
    if information < 1e-9:
        return Comparison(0.0, 0)

    def simulate(count: int, random: np.random.Generator) -> np.ndarray:
        # Given each cell's deaths, the likelihood depends only on the sum of the dead's scores.
        effects = _STANDARD_ERRORS / np.sqrt(information)
        baseline = np.array([totals @ logsumexp(beta * scores, b=shares, axis=1) for beta in effects])
        sums = random.multinomial(totals.astype(int), shares, (count, len(totals))).sum(axis=1) @ scores
        drawn = 2 * (np.outer([*sums, deaths.sum(axis=(1, 2)) @ scores], effects) - baseline).max(axis=1)
        return drawn[:-1] - drawn[-1]

    by_group = alike.sum(axis=(1, 2))
    return Comparison(gain, 1, simulate if _is_sparse(by_group, 1) else None, float(effect))


def trend_beyond(
    deaths: np.ndarray, exposure: np.ndarray, scores: np.ndarray, known: np.ndarray
) -> Comparison:
    """The trend in `scores` that is left once the trend in `known` is allowed for."""
    both = np.column_stack([scores, known])
    present = both[exposure.any(axis=(1, 2))]
    if len(present) < 3 or np.linalg.matrix_rank(present - present[0]) < 2:
        return Comparison(0.0, 0)
    gain, (effect, _) = _score_fit(deaths, exposure, both)
    return Comparison(max(gain - _score_fit(deaths, exposure, known[:, None])[0], 0), 1, None, float(effect))


def _compared(
    statistic: Callable[[np.ndarray], np.ndarray],
    deaths: np.ndarray,
    null: np.ndarray,
    freedom: int,
    draw: Callable[[int, np.random.Generator], np.ndarray],
) -> Comparison:
    def simulate(count: int, random: np.random.Generator) -> np.ndarray:
        drawn = statistic(np.concatenate([draw(count, random), deaths[None]]))
        return drawn[:-1] - drawn[-1]

    return Comparison(
        max(float(statistic(deaths[None])[0]), 0), freedom, simulate if _is_sparse(null, freedom) else None
    )


def _is_sparse(expected: np.ndarray, freedom: int) -> bool:
    """Whether chi-squared would mislead. A cell expecting λ deaths shifts the statistic by about 1 / 6λ."""
    shift = np.sum(1 / (6 * expected[expected > 0]))
    return bool(shift > _TOLERABLE_SHIFT * np.sqrt(2 * freedom) or expected.sum() < _FEW_DEATHS)


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return top / np.where(bottom > 0, bottom, np.inf)


def _deviance(sets: np.ndarray, fitted: np.ndarray) -> np.ndarray:
    """Both models' fitted deaths total the actual ones, so only cells with deaths contribute."""
    return 2 * xlogy(sets, _ratio(sets, fitted)).sum(axis=(1, 2, 3))


def _reshared(
    deaths: np.ndarray, exposure: np.ndarray, count: int, random: np.random.Generator
) -> np.ndarray:
    """Each age and year's deaths dealt out among the groups by exposure, which needs no fitted rate."""
    shares = np.moveaxis(_ratio(exposure, exposure.sum(axis=0)), 0, -1) * (1 - 1e-12)
    totals = deaths.sum(axis=0).round().astype(int)
    return np.moveaxis(random.multinomial(totals, shares, (count, *totals.shape)), -1, 1)


def _two_way_fit(sets: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """Fitted deaths under A(i, x) m(t, x), by matching each age's two margins in turn."""
    fitted = np.empty(sets.shape)
    for age, table in enumerate(exposure.swapaxes(0, 1)):
        by_group, by_year = sets[:, :, age].sum(axis=2), sets[:, :, age].sum(axis=1)
        factors, rates = np.ones(by_group.shape), _ratio(by_year, table.sum(axis=0))
        moving = np.arange(len(sets))
        for _ in range(_MOST_STEPS if len(sets) == 1 else _STEPS_IN_A_SIMULATION):
            implied = rates[moving] @ table.T
            unsettled = np.abs(factors[moving] * implied - by_group[moving]).max(axis=1) > 1e-6
            if not len(moving := moving[unsettled]):
                break
            factors[moving] = _ratio(by_group[moving], implied[unsettled])
            rates[moving] = _ratio(by_year[moving], factors[moving] @ table)
        fitted[:, :, age] = factors[:, :, None] * table * rates[:, None]
    return fitted


def _two_way_rank(exposure: np.ndarray) -> int:
    rank = 0
    for table in exposure.swapaxes(0, 1):
        groups, years = np.nonzero(table)
        terms = np.hstack([np.eye(table.shape[0])[groups], np.eye(table.shape[1])[years]])
        rank += independent_columns(terms).shape[1]
    return rank


def _cells_with_deaths(deaths: np.ndarray, exposure: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The deaths of each such age and year, and each group's share of its exposure."""
    totals = deaths.sum(axis=0)
    exposed = exposure[:, totals > 0].T
    return totals[totals > 0], exposed / exposed.sum(axis=1, keepdims=True) * (1 - 1e-12)


def _score_fit(deaths: np.ndarray, exposure: np.ndarray, scores: np.ndarray) -> tuple[float, np.ndarray]:
    """Twice the gain in log likelihood from an effect of each column of `scores`, and those effects."""
    totals, shares = _cells_with_deaths(deaths, exposure)
    observed, effects = deaths.sum(axis=(1, 2)) @ scores, np.zeros(scores.shape[1])
    for _ in range(60):
        weights = shares * np.exp(scores @ effects - (scores @ effects).max())
        weights /= weights.sum(axis=1, keepdims=True)
        means = weights @ scores
        information = scores.T * (totals @ weights) @ scores - means.T * totals @ means
        step = np.linalg.pinv(information) @ (observed - totals @ means)
        effects += step / max(np.ptp(scores @ step) / 2, 1)
        if step @ information @ step < 1e-10:
            break
    return max(
        2 * float(observed @ effects - totals @ logsumexp(scores @ effects, b=shares, axis=1)), 0
    ), effects
