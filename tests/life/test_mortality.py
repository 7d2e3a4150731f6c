"""Adjustments and improvements, against plain arithmetic on qx."""

import numpy as np
import pandas as pd
import pytest

from geomort import InputError, Mortality, load_mortality
from geomort.life.table import life_expectancy, qx_from_hazard
from geomort.sources.national.editions import uk_projection
from geomort.sources.national.mortality import with_uk_projection


def qx(mortality, sex="male", year=2030):
    return qx_from_hazard(mortality.by_age(sex, year))


def test_scale_and_shift_act_on_qx_for_each_sex_and_the_table_still_ends():
    base = load_mortality()
    adjusted = load_mortality(scale={"M": 0.9}, age_shift={"male": 2, "female": -1})
    assert qx(adjusted)[:118] == pytest.approx(0.9 * qx(base)[2:120])
    assert qx(adjusted, "female")[1:120] == pytest.approx(qx(base, "female")[:119])
    assert [qx(adjusted, sex)[120] for sex in ("male", "female")] == pytest.approx([1, 1])
    assert "90% for males and 100% for females" in adjusted.description


def test_a_fraction_of_a_year_is_interpolated_and_no_scale_passes_certainty():
    assert qx(load_mortality(age_shift=0.5))[70] == pytest.approx(np.sqrt(qx(load_mortality())[70:72].prod()))
    assert qx(load_mortality(scale=3))[105] == pytest.approx(1)


def test_improvements_follow_the_lifes_own_age_after_the_adjustments():
    adjusted, plain = load_mortality(projection="uk", scale=0.9, age_shift=3), load_mortality(projection="uk")
    falls = [one.by_age("male", 2040)[:110] / one.by_age("male", 2023)[:110] for one in (adjusted, plain)]
    assert falls[0] == pytest.approx(falls[1])
    assert qx(adjusted, year=2023)[65] == pytest.approx(0.9 * qx(load_mortality())[68])


def test_changing_a_mortality_equals_loading_it_so():
    changed = (
        with_uk_projection(load_mortality(scale=0.9)).adjusted(scale=1.1, age_shift=1).with_long_term(0.02)
    )
    loaded = load_mortality(projection="uk", long_term=0.02, scale=0.99, age_shift=1)
    assert changed.hazards["female"] == pytest.approx(loaded.hazards["female"])
    assert (changed.description, changed.long_term) == (loaded.description, 0.02)
    assert with_uk_projection(loaded) is None and not loaded.without_improvement().improves


def test_a_rating_outlasts_a_later_change_and_hazards_alone_can_be_adjusted():
    rated = load_mortality(improvement=0.01).scaled(1.2).with_long_term(0.02)
    assert rated.by_age("male", 2033)[70] == pytest.approx(
        1.2 * 0.98**10 * load_mortality().by_age("male", 0)[70]
    )
    bare = Mortality(load_mortality().hazards, 2023, "mine")
    assert qx(bare.adjusted(scale=0.5)) == pytest.approx(qx(load_mortality(scale=0.5)))


@pytest.mark.parametrize("long_term", [0, 0.02])
def test_uk_is_half_way_after_ten_years_and_at_the_long_term_rate_after_twenty(long_term):
    mortality = load_mortality(projection="uk", long_term=long_term)

    def fall(age, year):
        return np.log(mortality.by_age("male", year - 1)[age] / mortality.by_age("male", year)[age])

    parts = uk_projection().components["male"]
    initial = parts["age"][75] + parts["year"][2023] + parts["cohort"][2033 - 75]
    assert fall(75, 2033) == pytest.approx((initial - np.log(1 - long_term)) / 2)
    assert [1 - np.exp(-fall(age, 2043)) for age in (40, 89, 110)] == pytest.approx([long_term, long_term, 0])


def test_uk_carries_the_old_table_to_the_new():
    carried, current = load_mortality("england-2016-18", projection="uk"), load_mortality()
    for sex in ("male", "female"):
        expectancies = [life_expectancy(qx(one, sex, 2023)[65:]) for one in (carried, current)]
        assert expectancies[0] == pytest.approx(expectancies[1], abs=0.25)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scale": 95}, "Write 0.95 for 95%"),
        ({"scale": {"men and women": 1}}, "not a sex"),
        ({"age_shift": 65}, "within 20 years"),
        ({"long_term": 0.01}, "--projection uk"),
        ({"projection": "uk", "long_term": 1.25}, "Write 0.02 for 2%"),
        ({"projection": "uk", "improvement": 0.01}, "not both"),
        ({"base_table": "england-2030"}, "england-2022-24, england-2016-18"),
        (
            {
                "base_table": pd.DataFrame({"age": range(60, 100), "qx": np.geomspace(0.01, 0.3, 40)}),
                "projection": "uk",
            },
            "--base-year",
        ),
    ],
)
def test_mistakes_are_explained(options, message):
    with pytest.raises(InputError, match=message):
        load_mortality(**options)
