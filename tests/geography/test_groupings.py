import pandas as pd
import pytest

from geomort import InputError
from geomort.geography.areas import area_table
from geomort.geography.groupings import detect_grouping, grouping, is_known_place
from geomort.nations import ENGLAND


def keys(*given):
    return pd.Series(given, dtype="str")


@pytest.mark.parametrize(
    ("level", "english"),
    [
        *{f"district_{year}": 309 for year in (2021, 2022)}.items(),
        *{f"district_{year}": 296 for year in (2023, 2024, 2025)}.items(),
        ("district_2018", 326),
        ("district_2019", 317),
        ("district_2020", 314),
        ("upper_tier_2018", 152),
        ("upper_tier_2019", 151),
        ("upper_tier_2021", 152),
        ("upper_tier_2023", 153),
    ],
)
def test_each_year_has_as_many_authorities_as_ons_lists(level, english):
    groups = grouping(level)
    assert ENGLAND.holds(groups.names.index).sum() == english
    assert len(groups.names) == english + 22 + 32 + 11
    assert groups.of_area.index.equals(area_table("uk").index)
    assert set(groups.of_area) == set(groups.names.index)


@pytest.mark.parametrize(
    ("given", "level"),
    [
        (["E06000063", "E08000038", "E08000035"], "district_2025"),
        (["E06000063", "E08000016"], "district_2024"),
        (["E07000026", "E06000061"], "district_2022"),
        (["E07000150", "E06000060"], "district_2020"),
        (["E07000004", "E06000058"], "district_2019"),
        (["Poole", "Leeds"], "district_2018"),
        (["E92000001", "E12000002", "E06000009"], "district_2025"),
        (["Kent", "Medway", "Leeds", "Cumbria"], "upper_tier_2022"),
        (["Kent", "Merseyside (Met County)", "Inner London"], "county_2025"),
        (["ENGLAND", "EAST", "London", "Wales"], "region"),
        (["England", "Wales", "Scotland", "United Kingdom"], "nation"),
        (["Leeds", "apples", "pears"], None),
        (["E01012737"], None),
        ([], None),
    ],
)
def test_the_level_and_year_are_told_from_the_keys(given, level):
    assert detect_grouping(keys(*given)) == level


@pytest.mark.parametrize(
    ("key", "code"),
    [
        ("Hull", "E06000010"),
        ("Kingston upon Hull, City of UA", "E06000010"),
        ("Solihull", "E08000029"),
        ("bristol", "E06000023"),
        ("Durham", "E06000047"),
        ("St Helens", "E08000013"),
        ("Brighton & Hove", "E06000043"),
        ("London Borough of Camden", "E09000007"),
        ("Isle of Anglesey / Ynys Môn", "W06000001"),
        ("Edinburgh", "S12000036"),
        ("Glasgow", "S12000049"),
        ("City of London", "E09000001"),
        (" e08000016", "E08000038"),
        ("E08000020", "E08000037"),
        ("S12000046", "S12000049"),
        ("E10000023", "E06000065"),
    ],
)
def test_names_and_old_codes_find_todays_district(key, code):
    assert grouping("district_2025").codes(keys(key)).tolist() == [code]


def test_a_larger_or_smaller_place_is_never_taken_for_a_district():
    others = keys("London", "London region", "Greater London", "Kent", "E07000026", "K02000001")
    assert grouping("district_2025").codes(others).isna().all()
    assert is_known_place(keys(*others, "Atlantis", None)).tolist() == [True] * 6 + [False] * 2


def test_an_unknown_level_is_refused():
    with pytest.raises(InputError, match="district_2025"):
        grouping("district_1974")


def test_the_districts_of_2019_match_the_ons_lookup(real_data):
    official = pd.read_parquet(real_data / "geography/lsoa11_lookup.parquet").set_index("lsoa11cd")
    assert grouping("district_2019").of_area[official.index].tolist() == official["lad19cd"].tolist()


def test_the_districts_of_2024_match_the_ons_lookup(real_data):
    official = pd.read_parquet(real_data / "geography/lsoa21_lookup.parquet").set_index("lsoa21cd")
    both = official.join(grouping("district_2024").of_area, how="inner")
    assert len(both) == 31_810 and (both["lad24cd"] == both["district_2024"]).all()


@pytest.mark.parametrize(("level", "totals"), [("county_2023", 21 + 6), ("region", 10), ("nation", 2)])
def test_ons_populations_of_districts_sum_to_those_of_their_groups(real_data, level, totals):
    file = real_data / "misread/mye23tablesew.xlsx"
    people = pd.read_excel(file, "MYE2 - Persons", header=7, index_col=0, engine="calamine")["All ages"]
    assert detect_grouping(people.index.to_series()) == "district_2024"
    parent = grouping(level).of_area.groupby(grouping("district_2023").of_area).first()
    summed = people.groupby(parent).sum()
    published = summed.index.intersection(people.index).difference(parent.index)
    assert len(published) == totals and summed[published].tolist() == people[published].tolist()
