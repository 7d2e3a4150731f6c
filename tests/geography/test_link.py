import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from geomort import GeomortWarning, InputError
from geomort.geography.areas import area_table
from geomort.geography.boundaries import load_boundaries
from geomort.geography.link import link, link_postcodes
from geomort.geography.match import STATUSES
from geomort.geography.postcodes import FULL, from_keys, rejoined, to_keys, to_letters
from geomort.sources.store import Store

WESTMINSTER, BLACKPOOL = "E01004736", "E01012737"


def linked(*postcodes, **options):
    return link_postcodes(list(postcodes), **options).table


def put(name, **columns):
    with Store().change() as change:
        change.put(name, pd.DataFrame(columns), vintage="simulated")


@pytest.mark.parametrize(
    ("typed", "clean", "status"),
    [
        ("fy11ad", "FY1 1AD", "matched"),
        ("\tFY1\u00a01AD.", "FY1 1AD", "matched"),
        ("ＦＹ１ １ＡＤ", "FY1 1AD", "matched"),
        ("FYI 1AD", "FY1 1AD", "repaired"),
        ("FY1 IAD", "FY1 1AD", "repaired"),
        ("FY1", "FY1", "partial"),
        ("fy1 1", "FY1 1", "partial"),
        ("EH1 1YZ", "EH1 1YZ", "outside_england"),
        ("EH1", "EH1", "outside_england"),
        ("JE2 3AB", "JE2 3AB", "outside_england"),
        ("ZZ99 3VZ", "ZZ99 3VZ", "non_geographic"),
        ("FY1 7ZZ", "FY1 7ZZ", "not_found"),
        ("QQ1", "QQ1", "not_found"),
        ("12 High Street", None, "malformed"),
        ("n/a", None, "missing"),
        (None, None, "missing"),
    ],
)
def test_status_and_clean_form(typed, clean, status):
    row = linked(typed).iloc[0]
    assert row["link_status"] == status
    assert (None if pd.isna(row["postcode_clean"]) else row["postcode_clean"]) == clean
    assert (row["lsoa"] == BLACKPOOL) == (status in ("matched", "repaired"))


def test_the_stated_cases_link_as_stated(real_data):
    file = real_data.parent / "inputs/postcodes.csv"
    cases = pd.read_csv(file, dtype="str")
    found = link_postcodes(cases["typed"]).table[["postcode_clean", "link_status", "lsoa", "region"]]
    assert found.fillna("").to_numpy().tolist() == cases.iloc[:, 1:].fillna("").to_numpy().tolist()


def test_regions_and_msoas_match_the_ons_lookup(real_data):
    official = (
        pd.read_parquet(real_data / "geography/lsoa11_lookup.parquet").set_index("lsoa11cd").sort_index()
    )
    ours = area_table()
    assert ours["region"].tolist() == official["rgnnm"].tolist()
    assert ours["msoa"].tolist() == official["msoa11cd"].tolist()


def test_a_partial_postcode_gives_only_what_is_certain():
    one_district, across_the_border = linked("FY1", "TD15").to_dict("records")
    assert (one_district["district"], one_district["region"]) == ("Blackpool", "North West")
    assert pd.isna(one_district["lsoa"]) and one_district["region_group"] == "X"
    assert pd.isna(across_the_border["region"])


def test_the_midlands_and_group_x_are_north():
    table = linked("SW1A 1AA", "B1 1AY", "FY1 1AD", "nonsense")
    assert table["north_south"].tolist() == ["south", "north", "north", "north"]
    assert table["region_group"].tolist() == ["London", "West Midlands", "North West", "X"]


@given(st.lists(st.from_regex(FULL, fullmatch=True), min_size=1, max_size=20))
def test_keys_round_trip(compact):
    keys = to_keys(to_letters(pd.Series(compact, dtype="str")))
    assert from_keys(keys).tolist() == [f"{code[:-3]} {code[-3:]}" for code in compact]


@given(st.lists(st.text(max_size=10) | st.text("FYSW1AOI0D -", max_size=9), min_size=100, max_size=100))
@settings(max_examples=10, suppress_health_check=list(HealthCheck))
def test_any_text_gets_one_row_and_a_status(typed):
    table = linked(*typed, "SW1A 1AA")
    assert len(table) == 101 and set(table["link_status"]) <= set(STATUSES)
    assert table["lsoa"].iloc[-1] == WESTMINSTER


def test_case_and_spacing_never_change_the_link():
    live = pd.Series(["SW1A 1AA", "M1 1AE", "W10 5QB", "B1 1AY", "DY4 0QX"])
    forms = [
        live.str.lower(),
        live.str.replace(" ", ""),
        " " + live.str.replace(" ", " - "),
        live.str.join(" "),
    ]
    expected = link_postcodes(live).table
    assert expected["lsoa"].notna().all()
    for form in forms:
        pd.testing.assert_frame_equal(link_postcodes(form).table, expected)


def test_postcodes_typed_without_quotes_are_rejoined():
    assert rejoined(["SW1A", "1aa", "FY1", "M1 1AE"]) == ["SW1A 1aa", "FY1", "M1 1AE"]


def test_every_row_and_column_comes_back_in_order(cli, tmp_path):
    file = tmp_path / "members.csv"
    file.write_text("Ref,Post Code,region\n007,FY1 1AD,ours\n008,,\n007,FY1 7ZZ,=1+1\n")
    result = cli("link", file)
    lines = result.stdout.splitlines()
    assert lines[0].startswith("Ref,Post Code,region_given,postcode_clean,link_status,lsoa,district,region,")
    assert lines[1].startswith(f"007,FY1 1AD,ours,FY1 1AD,matched,{BLACKPOOL},Blackpool,North West,north,,")
    assert lines[2].startswith("008,,,,missing") and lines[3].startswith("007,FY1 7ZZ,'=1+1,")
    assert "from May 2022" in result.stderr and "geomort data fetch imd_2019" in result.stderr
    assert cli.json("link", file)["statuses"]["not_found"] == 1
    assert "is an input" in cli.error("link", file, "--out", file)


def test_added_postcodes_take_precedence_and_the_rest_stay():
    nothing = pd.Series([None, None], dtype="str")
    put(
        "postcodes",
        postcode=["FY1 7ZZ", "SW1A 1AA"],
        terminated=[False, True],
        country="E",
        lsoa11=BLACKPOOL,
        lsoa21=nothing,
        district=nothing,
        latitude=53.8,
        longitude=-3.05,
    )
    table = linked("FY1 7ZZ", "SW1A 1AA", "FY1 1AD")
    assert table["link_status"].tolist() == ["matched", "terminated", "matched"]
    assert set(table["lsoa"]) == {BLACKPOOL}


def test_imd_decile_centile_and_edition():
    put("imd_2015", area=[WESTMINSTER, BLACKPOOL], imd_rank=[32_844, 3_284])
    put("imd_2019", area=[WESTMINSTER, BLACKPOOL], imd_rank=[16_423, 1])
    columns = ["imd_decile", "imd_centile", "imd_edition"]
    assert linked("SW1A 1AA", "FY1 1AD")[columns].to_numpy().tolist() == [[6, 51, 2019], [1, 1, 2019]]
    assert linked("SW1A 1AA", "FY1 1AD", imd_edition=2015)["imd_decile"].tolist() == [10, 1]
    with pytest.raises(InputError, match="data fetch imd_2025"):
        linked("FY1 1AD", imd_edition=2025)


@pytest.mark.parametrize(("crs", "names"), [(27700, ["Easting", "Northing"]), (4326, ["Long", "Lat"])])
def test_a_point_inside_an_area_links_to_it(crs, names):
    points = load_boundaries().iloc[::500].representative_point().to_crs(crs)
    with pytest.warns(GeomortWarning, match="simplified"):
        table = link(pd.DataFrame(dict(zip(names, (points.x, points.y), strict=True)))).table
    assert table["lsoa"].tolist() == points.index.tolist()


@pytest.mark.filterwarnings("ignore:The bundled boundaries")
def test_points_that_cannot_link_say_why():
    points = pd.DataFrame({"lat": ["53.8", "55.95", "north", None], "lon": ["-3.04", "-3.19", "1", None]})
    assert link(points).table["link_status"].tolist() == [
        "matched",
        "outside_england",
        "malformed",
        "missing",
    ]
    with pytest.raises(InputError, match="swapped"):
        link(pd.DataFrame({"lat": [-3.04], "lon": [53.8]}))
    with pytest.raises(InputError, match="metres"):
        link(pd.DataFrame({"lat": [436_000], "lon": [330_000]}))
