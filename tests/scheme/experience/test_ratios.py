import numpy as np
import pytest
from scipy import stats

from geomort.scheme.experience.ratios import level_test, with_interval
from scripts.validate.experience_intervals import rating_coverage


def test_by_lives_the_interval_is_garwoods():
    limits = stats.chi2.ppf([0.025, 0.975], [260, 262]) / 2
    assert with_interval(130, np.array(106.5), 106.5) == pytest.approx(np.array([130, *limits]) / 106.5)


def test_equal_pensions_give_the_interval_by_lives():
    assert with_interval(130 * 7, np.array(106.5 * 7), 106.5 * 49) == pytest.approx(
        with_interval(130, np.array(106.5), 106.5)
    )


@pytest.mark.parametrize(
    ("actual", "tail"), [(130, stats.poisson.sf(129, 106.5)), (90, stats.poisson.cdf(90, 106.5))]
)
def test_the_test_of_level_is_the_exact_poisson_test(actual, tail):
    test = level_test("level", "male", "the table", actual, 106.5, 106.5)
    deviance = 2 * (actual * np.log(actual / 106.5) - actual + 106.5)
    assert (test.p_value, test.statistic, test.effect) == pytest.approx(
        (2 * tail, deviance, actual / 106.5 - 1)
    )


@pytest.mark.parametrize(("expected", "variance"), [(2, 2), (20, 20), (40, 130)])
def test_the_conclusion_agrees_with_the_interval_and_the_critical_value(expected, variance):
    for actual in range(90):
        test = level_test("level", "male", "the table", actual, expected, variance)
        _, lower, upper = with_interval(actual, np.array(expected), variance)
        said = {"are above": lower > 1, "are below": upper < 1, "No evidence": lower <= 1 <= upper}
        assert {words: words in test.conclusion for words in said} == said
        assert (test.statistic > test.critical) == test.significant == (not said["No evidence"])


def test_intervals_hold_the_true_rating_unless_frozen_pensions_are_left_so():
    covered = rating_coverage(4000, 12)["covered"]
    assert (
        min(covered["By lives"], covered["By amounts, revalued"]) > 0.8 > 0.6 > covered["By amounts, frozen"]
    )
