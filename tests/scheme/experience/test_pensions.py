from datetime import date

import pandas as pd
import pytest

from geomort import InputError
from geomort.scheme.experience.pensions import read_increases, revalued

UNTIL = date(2023, 1, 1)
LIVES = pd.DataFrame(
    {
        "date_of_death": [None, "2020-01-01", "2021-07-02", "2022-01-01", "2024-01-01"],
        "date_of_exit": [None, None, None, "2021-01-01", None],
    },
    dtype="datetime64[s]",
).assign(pension=100.0)


@pytest.mark.parametrize("rate", [0.03, "0.03", "3%"])
def test_a_rate_compounds_from_the_death_or_exit(rate):
    expected = [100 * 1.03**years for years in (0, 3, 1.5, 2, 0)]
    assert revalued(LIVES, read_increases(rate), UNTIL, 2020).tolist() == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("written", [[0.01, 0.1, 0.05, 0], [1, 10, 5, 0], ["1%", "10%", "5%", "0%"]])
def test_a_table_gives_each_year_its_own_increase(written):
    increases = read_increases(pd.DataFrame({"Year": range(2020, 2024), "Increase (%)": written}))
    expected = [100, 101 * 1.1 * 1.05, 100 * 1.1**0.5 * 1.05, 110 * 1.05, 100]
    assert revalued(LIVES, increases, UNTIL, 2020).tolist() == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (3, "Write 0.02 for 2%"),
        ({2020: 0.02, 2022: 0.02, 2023: 0.02}, "lack 2021"),
        ({2020: 2.5, 2021: 0.025, 2022: 2.5, 2023: 2.5}, "fraction among percentages"),
        ({2020: 108, 2021: 111, 2022: 121, 2023: 130}, "not a year's increase"),
        ({2020: 1.02, 2021: 1.03, 2022: 1.1, 2023: 1.05}, "factors"),
    ],
)
def test_increases_that_would_mislead_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        revalued(LIVES, read_increases(given), UNTIL, 2020)
