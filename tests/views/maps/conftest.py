import geopandas as gpd
import pytest
import shapely


@pytest.fixture
def squares():
    """Four zones from west to east. OBJECTID holds the same numbers as zone, in another order."""
    boxes = [
        shapely.box(600_000 + 1000 * step, 6_640_000, 601_000 + 1000 * step, 6_641_000) for step in range(4)
    ]
    return gpd.GeoDataFrame(
        {"OBJECTID": [1, 2, 3, 4], "zone": [3, 1, 4, 2]}, geometry=boxes, crs="EPSG:25832"
    )


@pytest.fixture
def csv(tmp_path):
    def write(text):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return tmp_path / "table.csv"

    return write
