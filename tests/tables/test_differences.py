import itertools

import pandas as pd

from geomort.tables.differences import describe_differences, differing_columns

ROWS = list(itertools.product(["a", "b", "c"], [(1, "Male"), (2, "Female")], [2019, 2020]))
LONG = pd.DataFrame(
    [(area, code, sex, year, 7.5 * row, "ONS") for row, (area, (code, sex), year) in enumerate(ROWS)],
    columns=["area", "sex_code", "sex", "year", "rate", "source"],
)


def test_the_fewest_columns_are_named_and_words_are_preferred_to_codes():
    found = differing_columns(LONG, ["area"])
    assert found == {"sex": ["Male", "Female"], "year": ["2019", "2020"]}
    assert describe_differences(found) == "sex (Male, Female) and year (2019, 2020)"


def test_nothing_is_named_where_keys_are_unique_or_only_measurements_differ():
    assert differing_columns(LONG, ["area", "sex", "year"]) == {}
    assert differing_columns(LONG[["area", "rate", "source"]], ["area"]) == {}
    assert differing_columns(pd.DataFrame({"area": ["a", "a"], "n": [1, 2]}), ["area"]) == {}


def test_a_column_given_as_a_value_is_never_an_answer():
    assert list(differing_columns(LONG, ["area"], values=["year"])) == ["sex"]
