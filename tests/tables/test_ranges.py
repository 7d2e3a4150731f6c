import numpy as np
import pytest

from geomort import InputError
from geomort.tables.ranges import as_span, as_years


@pytest.mark.parametrize(
    "given",
    [
        (2005, 2016),
        [2005, 2016],
        range(2005, 2017),
        list(range(2005, 2017)),
        np.arange(2005, 2017),
        "2005-16",
    ],
)
def test_every_way_of_writing_a_span_agrees(given):
    assert as_span(given) == (2005, 2016)


def test_a_span_may_be_one_value_or_of_ages():
    assert [as_span(2016), as_span(range(2016, 2017))] == [(2016, 2016)] * 2
    assert as_span("90+", "ages") == (90, 120)


@pytest.mark.parametrize(
    "given", [(2016, 2005), [2005, 2007, 2009], range(2005, 2015, 5), [], (2005.5, 2010)]
)
def test_what_is_no_span_is_refused(given):
    with pytest.raises(InputError):
        as_span(given)


def test_single_years_are_listed_one_by_one():
    assert as_years("1918, 2020-21") == as_years([2021, 1918, 2020]) == [1918, 2020, 2021]
    assert (as_years(2020), as_years(None), as_years((2018, 2021))) == ([2020], [], [2018, 2021])
