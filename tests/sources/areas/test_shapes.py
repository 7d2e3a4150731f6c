import geopandas as gpd
import pytest
import shapely

from geomort.sources.adding import add_data
from geomort.sources.store import Store


def layer(path, **attributes):
    boxes = [shapely.box(532_000 + 900 * step, 181_000, 532_900 + 900 * step, 182_000) for step in (0, 1)]
    gpd.GeoDataFrame(attributes, geometry=boxes, crs=27700).to_file(path)
    return path


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "shp"])
def test_polygons_keep_their_attributes_but_not_their_geometric_centres(tmp_path, stored, suffix):
    attributes = {"RUC21NM": ["Urban", "Rural"], "RUC21CD": ["UN1", "RSF1"], "beds": [40, 0]}
    geometric = {"LAT": 51.5, "LONG": -0.1, "BNG_E": 532_450, "AREA": 9e5, "Shape_Leng": 3800}
    add_data(layer(tmp_path / f"a.{suffix}", LSOA21CD=["E01000001", "E01035000"], **attributes, **geometric))
    assert stored("areas_lsoa21").to_dict("list") == {"rural_urban": ["UN1", "RSF1"]}
    assert stored("covariates_lsoa21").to_dict("list") == {"beds": [40, 0]}
    assert len(stored("boundaries_lsoa21")) == 2


@pytest.mark.parametrize(
    ("names", "codes"),
    [
        (["Urban major conurbation", "Rural village and dispersed in a sparse setting"], ["A1", "E2"]),
        (
            ["Urban: Further from a major town or city", "Larger rural: Nearer to a major town or city"],
            ["UF1", "RLN1"],
        ),
    ],
)
def test_classes_may_be_given_by_name(tmp_path, stored, names, codes):
    add_data(layer(tmp_path / "a.geojson", LSOA11CD=["E01000001", "W01000001"], RUC11=names))
    assert stored("areas_lsoa11")["rural_urban"].tolist() == codes


def test_larger_areas_give_their_attributes_and_say_that_their_shapes_are_not_kept(tmp_path, cli):
    path = layer(tmp_path / "a.geojson", MSOA11CD=["E02000001", "E02000002"], Beds=[3, 4], junk=1)
    said = cli("data", "add", path, "--rename", "beds=care_beds", "--ignore", "junk").stdout
    assert {name: entry.columns for name, entry in Store().entries().items()} == {
        "covariates_msoa11": ["area", "care_beds"]
    }
    assert "Only the attributes are kept" in said
