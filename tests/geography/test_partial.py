from collections import Counter

import pandas as pd
import pytest

from geomort.geography.areas import area_table
from geomort.geography.directory import load_directory
from geomort.geography.link import link_postcodes
from geomort.geography.partial import areas_within
from geomort.geography.postcodes import from_keys
from geomort.sources.store import Store


@pytest.mark.parametrize("partial", ["LS1 5", "TD15", "CF10", "E1"])
def test_weights_match_a_plain_loop_over_the_postcodes(partial):
    directory, people = load_directory(Store()), area_table("uk")["population"]
    found = areas_within([partial]).set_index("area")["weight"]
    rows = directory.rows.assign(key=directory.keys)
    homes = rows[~rows["terminated"] & ~rows["large_user"]]
    sizes = homes["area"].value_counts()
    homes = homes[homes["area"].isin(found.index)]
    residents = Counter()
    for postcode, area in zip(from_keys(homes["key"].to_numpy()), homes["area"], strict=True):
        if partial in (postcode[:-2], postcode[:-4]):
            residents[area] += people[area] / sizes[area]
    assert found.to_dict() == pytest.approx({area: n / residents.total() for area, n in residents.items()})


@pytest.mark.parametrize("partial", ["W1", "SW1", "EC1", "EC2", "EC3", "EC4", "WC1", "WC2", "SW1 1"])
def test_londons_divided_districts_are_partial_and_never_one_lsoa(partial):
    row = link_postcodes(partial).table.iloc[0]
    assert (row["link_status"], row["precision"], row["region"]) == ("partial", "partial", "London")
    assert row[["lsoa", "area"]].isna().all() and len(areas_within([partial])) > 1


def test_a_divided_district_is_its_lettered_parts_and_not_its_numbered_neighbours():
    parts = areas_within([f"SW1{letter}" for letter in "AEHPVWXY"])
    assert set(areas_within(["SW1"])["area"]) == set(parts["area"])


def test_districts_with_no_homes_today_still_have_areas_and_others_none():
    # AB1 was recoded in the 1990s, and LS98 is for large users.
    weights = areas_within(["AB1", "LS98", "QQ1", "BT1", "FY1 1AD", None, "AB1"])
    assert weights.groupby("postcode")["weight"].sum().to_dict() == pytest.approx({"AB1": 1, "LS98": 1})
    assert areas_within([]).empty


def test_masked_postcodes_are_sectors_or_districts():
    masked = {
        "ls1 5**": "LS1 5",
        "LS15**": "LS1 5",
        "LS15***": "LS15",
        "LS1 XXX": "LS1",
        "LS1 5XX": "LS1 5XX",
    }
    assert link_postcodes(list(masked)).table["postcode_clean"].tolist() == list(masked.values())


def test_xx_is_a_mask_where_every_postcode_ends_in_it():
    table = link_postcodes(pd.Series(["LS1 5XX", "m11xx", None, "EH14 4XX"], index=[7, 7, 2, 1])).table
    assert table["postcode_clean"].dropna().tolist() == ["LS1 5", "M1 1", "EH14 4"]
    assert table["precision"].dropna().eq("partial").all() and table.index.tolist() == [7, 7, 2, 1]
