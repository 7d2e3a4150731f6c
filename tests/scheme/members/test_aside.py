"""The shares set aside, against counts made by hand."""

import pandas as pd
import pytest

from geomort import InputError
from geomort.scheme.members.reading import read_members
from geomort.views.scheme.reading import set_aside_line


def members(bad_dead=0, bad_living=0):
    """40 dead on £5,000 and 160 living on £10,000, of whom some have no readable birth date."""
    born = ["?"] * bad_dead + ["1940-01-01"] * (200 - bad_dead - bad_living) + ["?"] * bad_living
    died = [*pd.date_range("2020-01-01", periods=40), *[None] * 160]
    frame = {"sex": "M", "dob": born, "dod": died, "pension": [5000] * 40 + [10_000] * 160}
    return read_members(frame, ["sex", "date_of_birth"], ["date_of_death", "pension"])


def test_shares_of_lives_deaths_and_pension():
    aside = members(bad_dead=2, bad_living=4).set_aside(study=True)
    assert (aside.rows, aside.lives, aside.deaths) == (6, 0.03, 0.05)
    assert aside.pension == pytest.approx(50_000 / 1_800_000)
    assert set_aside_line(aside) == "6 rows set aside: 3.0% of lives, 5.0% of deaths and 2.8% of pension."


@pytest.mark.parametrize(("lost", "bias"), [({"bad_dead": 20}, "too low"), ({"bad_living": 80}, "too high")])
def test_a_study_stops_when_it_loses_mostly_the_dead_or_mostly_the_living(lost, bias):
    with pytest.raises(InputError, match=f"death rates would be {bias}.*--allow-rejects"):
        members(**lost).set_aside(study=True)
    assert members(**lost).set_aside(study=True, allow_rejects=True).biased


def test_even_losses_bias_a_valuation_but_not_a_study_and_the_dead_are_nothing_to_a_valuation():
    even = members(bad_dead=10, bad_living=40)
    assert not even.set_aside(study=True).biased
    with pytest.raises(InputError, match="25% of the living"):
        even.set_aside()
    assert members(bad_dead=40).set_aside().pension == 0


def test_rows_that_the_job_does_not_cover_are_no_loss():
    read = members()
    assert read.exclude({"not studied": read.dead()}).set_aside(study=True).rows == 0
