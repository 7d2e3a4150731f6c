import pandas as pd
import pytest

from geomort.geography.areas import AREA_COLUMNS, area_table
from geomort.nations import nation_of
from geomort.sources.store import Store


def test_the_uk_table_has_every_area_and_the_census_population():
    areas = area_table("uk")
    sizes = {"England": 32_844, "Scotland": 6976, "Wales": 1909, "Northern Ireland": 890}
    assert areas["nation"].value_counts().to_dict() == sizes
    assert areas["nation"].equals(nation_of(areas.index.to_series()).rename("nation"))
    assert areas.drop(columns=["msoa", "region", "rural_urban"]).notna().all(axis=None)
    assert areas["population"].sum() == pytest.approx(63_182_000, rel=1e-4)
    assert areas["region"].notna().equals(areas["nation"] == "England")
    assert list(area_table().columns) == AREA_COLUMNS


def test_what_the_user_adds_takes_the_place_of_estimates():
    city, anglesey = "E01000001", "W01000001"
    assert area_table("uk").loc[[city, anglesey], "settlement"].tolist() == ["urban", "rural"]
    added = pd.DataFrame({"area": [city, anglesey], "rural_urban": ["E1", "C1"], "latitude": [50.0, None]})
    with Store().change() as change:
        change.put("areas_lsoa11", added)
    areas = area_table("uk")
    assert areas.loc[[city, anglesey], "settlement"].tolist() == ["rural", "urban"]
    assert areas.loc[[city, anglesey], "latitude"].round().tolist() == [50, 53]
    assert len(areas) == 42_619 and area_table().loc[city, "district_name"] == "City of London"


@pytest.mark.parametrize(
    ("file", "code", "district"),
    [
        ("lsoa11_lookup_wales", "lsoa11cd", "lad19cd"),
        ("scotland_dz11_lookup", "dz11", "council"),
        ("nimdm2017_soa", "soa", "LGD2014code"),
    ],
)
def test_districts_match_each_nations_own_lookup(real_data, file, code, district):
    official = pd.read_parquet(real_data / f"uk/{file}.parquet").set_index(code)[district]
    assert area_table("uk")["district"][official.index].to_dict() == official.to_dict()
