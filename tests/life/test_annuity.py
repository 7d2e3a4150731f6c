import numpy as np
import pandas as pd
import pytest

from geomort import InputError
from geomort.life.annuity import AnnuityTerms, annuity_duration, annuity_factors

Q, INTEREST = 0.1, 0.04
CONSTANT = np.full(600, Q)
RATIO = (1 - Q) / (1 + INTEREST)
RISING = np.append(np.linspace(0.02, 0.6, 30), 1)


def factor(qx=CONSTANT, spouse_qx=None, **terms):
    return annuity_factors(qx, AnnuityTerms(interest=INTEREST, **terms), spouse_qx=spouse_qx)


@pytest.mark.parametrize(
    ("terms", "closed_form"),
    [
        ({}, 1 / (1 - RATIO)),
        ({"timing": "arrears"}, RATIO / (1 - RATIO)),
        ({"escalation": 0.02}, 1 / (1 - 1.02 * RATIO)),
        ({"deferment": 7}, RATIO**7 / (1 - RATIO)),
        ({"deferment": 7, "timing": "arrears"}, RATIO**8 / (1 - RATIO)),
    ],
)
def test_constant_mortality_gives_geometric_series(terms, closed_form):
    assert factor(**terms) == pytest.approx(closed_form, rel=1e-12)


def test_monthly_matches_the_alpha_beta_formula_for_uniform_deaths():
    nominal = 12 * ((1 + INTEREST) ** (1 / 12) - 1)
    discount, nominal_discount = INTEREST / (1 + INTEREST), nominal / (1 + nominal / 12)
    alpha, beta = (top / (nominal * nominal_discount) for top in (INTEREST * discount, INTEREST - nominal))
    in_advance = factor(RISING, payments_per_year=12)
    assert in_advance == pytest.approx(alpha * factor(RISING) - beta, rel=1e-12)
    assert factor(RISING, payments_per_year=12, timing="arrears") == pytest.approx(in_advance - 1 / 12)


def test_a_reversion_is_the_spouses_annuity_less_the_joint_one():
    spouse, joint = (1 / (1 - ratio) for ratio in (0.95 / (1 + INTEREST), 0.95 * RATIO))
    assert factor(spouse_qx=np.full(600, 0.05), reversion=0.5) == pytest.approx(
        factor() + 0.5 * (spouse - joint)
    )


def test_duration_is_the_derivative_of_the_log_value():
    up, down = (annuity_factors(RISING, AnnuityTerms(interest=INTEREST + step)) for step in (1e-6, -1e-6))
    slope = np.log(down / up) / 2e-6 * (1 + INTEREST)
    assert annuity_duration(RISING, AnnuityTerms(interest=INTEREST)) == pytest.approx(slope, rel=1e-6)


def test_many_lives_at_once_equal_each_alone():
    table = np.array([RISING, RISING**2, RISING**0.5])
    assert factor(table).tolist() == pytest.approx([factor(qx) for qx in table])


@pytest.mark.parametrize(
    "terms", [{"interest": 3}, {"reversion": 50}, {"timing": "soon"}, {"payments_per_year": 5}]
)
def test_percentages_and_unknown_terms_are_refused(terms):
    with pytest.raises(InputError):
        AnnuityTerms(**terms)


@pytest.mark.parametrize(("timing", "first"), [("advance", 0), ("arrears", 1)])
def test_a_guarantee_is_an_annuity_certain_and_then_a_deferred_one(timing, first):
    certain = sum((1 + INTEREST) ** -(first + year) for year in range(5))
    later = RATIO ** (5 + first) / (1 - RATIO)
    assert factor(guarantee=5, timing=timing) == pytest.approx(certain + later)
    assert factor(guarantee=5, timing=timing, deferment=3) == pytest.approx(RATIO**3 * (certain + later))
    assert factor([1], guarantee=5, timing=timing) == pytest.approx(certain)


def test_revaluation_applies_until_payments_start_and_escalation_after():
    closed_form = (1.05 * RATIO) ** 7 / (1 - 1.02 * RATIO)
    assert factor(escalation=0.02, revaluation=0.05, deferment=7) == pytest.approx(closed_form)


def test_lives_of_unequal_length_equal_each_alone():
    assert factor([RISING, RISING[10:]]).tolist() == pytest.approx([factor(RISING), factor(RISING[10:])])
    padded = np.append(RISING[10:], np.ones(10))
    assert factor(RISING[10:], RISING, reversion=0.5) == pytest.approx(factor(padded, RISING, reversion=0.5))
    assert factor(RISING, RISING[10:], reversion=0.5) == pytest.approx(factor(RISING, padded, reversion=0.5))


@pytest.mark.parametrize("qx", [1000 * RISING, -RISING, [], 0.1])
def test_rates_that_are_no_ones_are_refused(qx):
    for lives in ({"qx": qx}, {"spouse_qx": qx, "reversion": 0.5}):
        with pytest.raises(InputError, match="qx"):
            factor(**lives)


def test_a_start_between_anniversaries_is_shared_between_them():
    terms = {"spouse_qx": CONSTANT, "reversion": 0.5, "revaluation": 0.1, "guarantee": 5}
    earlier, between, later = (factor(deferment=years, **terms) for years in (3, 3.25, 4))
    assert between == pytest.approx(0.75 * earlier + 0.25 * later, rel=1e-12)


def test_a_frame_or_series_of_unequal_lives_gives_a_value_under_each_label():
    lives, terms = {"b": [0.5, 0.5, 1.0], "a": [0.5, 1.0]}, AnnuityTerms(interest=0)
    for qx in (pd.DataFrame([lives["b"], [*lives["a"], np.nan]], ["b", "a"]), pd.Series(lives)):
        assert annuity_factors(qx, terms).to_dict() == pytest.approx({"b": 1.75, "a": 1.5})
        assert annuity_duration(qx, terms)["a"] == pytest.approx(0.5 / 1.5)
