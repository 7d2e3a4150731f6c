import pandas as pd
import pytest

from geomort.tables.suppression import describe_suppressed, is_suppressed


@pytest.mark.parametrize(
    "mark", ["[c]", "[x]", "[z]", "x", "*", "..", ":", "<5", " < 10 ", "[C]", "[c] [note 4]"]
)
def test_each_mark_is_recognised(mark):
    cells = pd.Series(["12", mark, None], index=[7, 7, 9])
    assert is_suppressed(cells).equals(pd.Series([False, True, False], index=[7, 7, 9]))


def test_numbers_words_and_empty_cells_are_not_marks():
    assert not is_suppressed(pd.Series(["0", "-5", "5*", "", None, "n/a", "Exeter", "1.5"])).any()
    assert not is_suppressed(pd.Series([0, 1.5, None])).any()


def test_the_description_counts_the_marks_and_shows_them():
    assert describe_suppressed(pd.Series(["[c]", "3", "<5", "[c]"])) == "3 values are suppressed ([c], <5)"
    assert describe_suppressed(pd.Series(["3"])) == ""
