import base64
import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.colors import to_hex
from matplotlib.image import imread

import geomort
from geomort.geography.areas import area_table
from geomort.sources.store import Store
from geomort.views.maps import scales
from geomort.views.maps.outline import Outline
from geomort.views.maps.payload import pack

SQUARES = gpd.GeoDataFrame(
    {"zone": ["01", "02", "03"]},
    geometry=[
        shapely.box(600_000 + 1000 * step, 6_640_000, 601_000 + 1000 * step, 6_641_000) for step in range(3)
    ],
    crs="EPSG:25832",
)


@given(st.lists(st.integers(-(2**30), 2**30), max_size=30))
def test_packed_integers_unpack_with_a_plain_loop(integers):
    unpacked, value, shift = [], 0, 0
    for byte in base64.b64decode(pack(np.array(integers, int))):
        value, shift = value + (byte % 128 << shift), shift + 7
        if byte < 128:
            unpacked.append(-(value + 1) // 2 if value % 2 else value // 2)
            value = shift = 0
    assert unpacked == integers


def test_borders_are_the_coast_and_the_edges_between_groups():
    together, apart = Outline.of(SQUARES.geometry).borders(pd.Series(list("aaa")), pd.Series(list("aab")))
    assert (len(together), len(apart)) == (8, 9)


def test_each_value_falls_in_the_class_that_its_label_names():
    values = pd.Series([0.5, 0.98, 1.0, 1.02, 1.2, None])
    labels = [*scales.NARROW_RATIO.labels, "none"]
    assert [labels[found] for found in scales.NARROW_RATIO.classes(values)] == [
        "under 90%",
        "98% to 102%",
        "98% to 102%",
        "102% to 105%",
        "110% or more",
        "none",
    ]


@pytest.mark.parametrize(
    "values",
    [
        range(1000),
        [5] * 9,
        [0] * 90 + [*range(1, 11)],
        np.linspace(-3, 9),
        [f"c{n}" for n in range(20)],
        [np.nan],
    ],
)
def test_any_column_gets_a_colour_for_each_class(values):
    values = pd.Series(values)
    scale = scales.scale_for(values)
    assert len(scale.colours) == len(scale.labels) > scale.classes(values).max()
    assert (scale.classes(values) >= 0).tolist() == values.notna().tolist()


def test_keys_that_do_not_match_are_counted_both_ways(cli, tmp_path):
    (tmp_path / "t.csv").write_text("Name;Where;Rate\nx;e01000001;1,5\ny;E01000002;\nz;W01000001;2,5\n")
    summary = cli.json(
        "map", tmp_path / "t.csv", "--district", "city of london", "--out", tmp_path / "t.geojson"
    )
    assert (summary["areas"], summary["keys_without_boundary"], summary["areas_without_value"]) == (6, 1, 5)
    first = json.loads((tmp_path / "t.geojson").read_text())["features"][0]
    assert (first["properties"]["area"], first["properties"]["Rate"]) == ("E01000001", 1.5)
    assert first["geometry"]["coordinates"][0][0] == pytest.approx([-0.097, 51.52], abs=0.01)


def test_districts_are_found_by_code_or_name():
    by_name = geomort.load_atlas(
        pd.DataFrame({"place": ["Bristol", "Brighton & Hove", "Leeds"], "n": [1, 2, 3]})
    )
    assert by_name.tables[""]["n"].dropna().to_dict() == {"E06000023": 1, "E06000043": 2, "E08000035": 3}
    assert (
        len(geomort.load_atlas(pd.DataFrame({"lad": ["E08000035"], "n": [3]}), region="yorkshire").shapes)
        == 21
    )


def test_a_users_own_boundaries_in_any_projection(cli, tmp_path):
    SQUARES.to_file(tmp_path / "zones.gpkg")
    (tmp_path / "t.csv").write_text("zone,deaths\n01,5\n02,7\n09,1\n")
    flags = ["--boundaries", tmp_path / "zones.gpkg", "--out", tmp_path / "map.gpkg"]
    assert "1 key with no boundary: 09" in cli("map", tmp_path / "t.csv", *flags).stdout
    assert gpd.read_file(tmp_path / "map.gpkg")["deaths"].fillna(-1).tolist() == [5, 7, -1]


def test_2021_lsoas_need_their_own_boundaries():
    table = pd.DataFrame({"area": ["E01000001", "E01035000"], "n": [1, 2]})
    with pytest.raises(geomort.InputError, match="fetch boundaries_lsoa21"):
        geomort.load_atlas(table)
    with Store().change() as change:
        change.put(
            "boundaries_lsoa21", table[["area"]].assign(geometry=SQUARES.to_crs(4326).geometry.to_wkb())
        )
    assert geomort.load_atlas(table).tables[""]["n"].tolist() == [1, 2]


def test_the_imd_is_a_layer_once_it_is_added():
    with Store().change() as change:
        change.put("imd_2019", pd.DataFrame({"area": area_table().index, "imd_rank": range(1, 32_845)}))
    assert geomort.load_atlas().summary()["layers"] == ["index", "f1", "f2", "crude", "imd_decile"]


def test_the_picture_is_painted_in_the_scales_colour(tmp_path):
    atlas = geomort.load_atlas(pd.DataFrame({"zone": ["01", "02", "03"], "index": 1.3}), boundaries=SQUARES)
    geomort.save_map(atlas, tmp_path / "map.png")
    pixels = imread(tmp_path / "map.png")
    assert to_hex(pixels[len(pixels) // 2, pixels.shape[1] // 3]) == "#d6604d"


def test_the_library_returns_a_folium_map_that_shows_in_jupyter():
    assert "<iframe" in geomort.choropleth(district="Rutland")._repr_html_()
    assert (
        "arcgisonline.com"
        in geomort.choropleth(district="Rutland", tiles="Esri.WorldGrayCanvas").get_root().render()
    )


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("area,n\nE01000001,1\nE01000001,2\n", [], "row 3, column area"),
        ("area,n\nE01000001,1\nE01000002,2\nE01000003,two\n", [], "row 4, column n"),
        ("area,n\nhere,1\n", [], "--boundaries"),
        ("area,n\nE01000001,1\n", ["--column", "m"], "no column 'm'"),
        ("area,n\nE01000001,1\n", ["--region", "Wales"], "Choose from East Midlands"),
        ("area,n\nE01000001,1\n", ["--tiles", "pretty"], "no tile provider"),
    ],
)
def test_mistakes_are_named(cli, tmp_path, text, flags, message):
    (tmp_path / "t.csv").write_text(text)
    assert message in cli.error("map", tmp_path / "t.csv", *flags, "--out", tmp_path / "t.html")
    assert not (tmp_path / "t.html").exists()
