import pandas as pd
import pytest

from geomort import GeomortWarning, InputError, add_data, link_postcodes
from geomort.sources.store import Store

CARDIFF, EDINBURGH, BLACKPOOL = "W01001941", "S01008425", "E01012737"
BY_POSTCODE = (
    "Postcode,Postcode Status,LSOA code,Index of Multiple Deprivation Rank,Health and Disability Rank\n"
    f"FY1 1AD,Live,{BLACKPOOL},20000,5\nFY1 1AE,Live,{BLACKPOOL},{{}},5\n"
)


def deciles(*postcodes):
    table = link_postcodes(postcodes).table
    return (
        table[["imd_decile", "nation_decile", "nation_index"]].astype(object).fillna("").to_numpy().tolist()
    )


def test_each_nation_gets_its_own_decile_and_imd_decile_stays_englands(saved):
    welsh = {"Ranks": [["Overall and domain ranks", None], ["LSOA code", "WIMD 2019"], [CARDIFF, 191]]}
    add_data(
        [
            saved("wales.xlsx", welsh),
            saved("scotland.csv", f"Data_Zone,SIMD2020v2_Rank\n{EDINBURGH},6279\n"),
            saved("imd2019.csv", f"lsoa,imd_rank\n{BLACKPOOL},4000\n{CARDIFF},30000\n"),
        ]
    )
    assert deciles("CF10 1AA", "EH14 4AS", "FY1 1AD", "BT1 1AA") == [
        ["", 1, "WIMD 2019"],
        ["", 10, "SIMD 2020"],
        [2, 2, "IMD 2019"],
        ["", "", ""],
    ]


def test_a_welsh_lsoa_that_changed_in_2021_needs_a_directory(saved):
    add_data(saved("wimd2025.csv", "lsoa,wimd_rank\nW01002019,1917\n"))
    with pytest.warns(GeomortWarning, match="WIMD of 2025 has no rank for 1 linked row.*Directory"):
        assert deciles("CF10 1AA") == [["", "", ""]]
    add_data(saved("onspd.csv", f"pcds,doterm,lsoa11,lsoa21\nCF10 1AA,,{CARDIFF},W01002019\n"))
    assert deciles("CF10 1AA") == [["", 10, "WIMD 2025"]]


def test_welsh_scores_are_not_taken_for_ranks(saved):
    add_data(saved("scores.csv", f"LSOA code,WIMD 2019\n{CARDIFF},19.2\nW01000001,3.0\n"))
    assert "wimd_2019" not in Store().entries()


def test_nisras_headings_are_read(saved, stored):
    text = (
        'SOA2001,"Multiple Deprivation Measure Rank \n(where 1 is most deprived)"\n95UU99C1,89\n95AA01S1,90\n'
    )
    add_data(saved("soa.csv", text))
    assert stored("nimdm_2017")["decile"].to_dict() == {"95UU99C1": 1, "95AA01S1": 2}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"lsoa,wimd_rank\n{CARDIFF},5\n", "--years 2019"),
        (f"zone,SIMD2020_rank\n{EDINBURGH},7000\n", "not a rank"),
        (f"zone,SIMD2020_rank\n{EDINBURGH},7\n{EDINBURGH},8\n", "two different ranks"),
        ("zone,SIMD2012_rank\nS01000001,7\n", "2012"),
        (BY_POSTCODE.format(1), "twice"),
    ],
)
def test_doubtful_ranks_are_refused(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        add_data(saved("2019-deprivation.csv", text))


@pytest.mark.parametrize(
    ("name", "text", "dataset"),
    [
        ("imd2015.csv", f"lsoa,imd_rank\n{BLACKPOOL},5\n", "imd_2015"),
        ("ranks.csv", f"lsoa,imd_rank\n{BLACKPOOL},5\n", "imd_2019"),
        ("2025-deprivation-by-postcode.csv", BY_POSTCODE.format(20000), "imd_2025"),
        ("ranks.csv", f"lsoa,WIMD 2014 rank\n{CARDIFF},5\n", "wimd_2014"),
        ("ranks.csv", f"lsoa,wimd_rank\n{CARDIFF},5\n", "wimd_2019"),
    ],
)
def test_years_dates_only_a_file_that_shows_no_edition(saved, name, text, dataset):
    assert add_data(saved(name, text), years=(2019, 2019))[0].dataset == dataset


def test_the_look_up_by_postcode_gives_each_lsoa_once(saved, stored):
    add_data(saved("2019-deprivation-by-postcode.csv", BY_POSTCODE.format(20000)))
    assert stored("imd_2019").to_dict("index") == {BLACKPOOL: {"imd_rank": 20000, "health_rank": 5}}
    assert deciles("FY1 1AD") == [[7, 7, "IMD 2019"]]


def test_the_real_look_up_keeps_national_deciles(real_data, stored):
    add_data(real_data / "misread/2019-deprivation-by-postcode.csv.gz")
    assert len(stored("imd_2019")) == 156 and stored("imd_2019").loc["E01010765", "imd_decile"] == 6


def test_the_real_indices_are_read_and_scotlands_deciles_are_the_published_ones(real_data, stored):
    names = ["wimd2019_lsoa11", "wimd2025_lsoa21", "simd2020v2_dz11", "nimdm2017_soa"]
    added = add_data([real_data / f"uk/{name}.parquet" for name in names])
    rows = {"wimd_2019": 1909, "wimd_2025": 1917, "simd_2020": 6976, "nimdm_2017": 890}
    assert {part.dataset: part.rows for part in added} == rows
    published = pd.read_parquet(real_data / "uk/scotland_dz11_lookup.parquet").set_index("dz11")
    assert stored("simd_2020")["decile"].to_dict() == published["simd2020_decile"].to_dict()
