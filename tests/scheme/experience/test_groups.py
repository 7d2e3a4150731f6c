import pandas as pd

from geomort.scheme.experience.groups import INDEX_AND_IMD, column_grouping, place_groupings
from geomort.tables.table import Table


def test_deciles_and_group_x():
    lives = pd.DataFrame(
        {
            "imd_decile": pd.array([3, 10, None, None], "Int32"),
            "centile": pd.array([10, 11, 100, None], "Int64"),
            "region_group": ["London", "North East", "X", "X"],
            "north_south": ["south", "north", "north", "south"],
        }
    )
    groupings = place_groupings(lives)
    assert {name: groupings[name].groups.tolist() for name in ("imd", "index", "north_south")} == {
        "imd": ["3", "10", "X", "X"],
        "index": ["1", "2", "10", "X"],
        "north_south": ["south", "north", "north", "north"],
    }
    pairs = groupings[INDEX_AND_IMD]
    assert pairs.scores.loc[pairs.groups.dropna(), ["index", "imd"]].to_numpy().tolist() == [[0, 2], [1, 9]]


def test_a_column_of_numbers_is_ordered_and_its_blanks_are_a_group():
    given = Table(pd.DataFrame({"Grade": ["10", "9", "", "2"]}))
    grouping = column_grouping(given, "grade", given.frame.index)
    assert grouping.groups.tolist() == ["10", "9", "(blank)", "2"]
    assert grouping.scores.index.tolist() == ["2", "9", "10"]
