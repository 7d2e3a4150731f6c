import geopandas as gpd
import pytest
import shapely

from geomort.geography.areas import area_table
from geomort.geography.boundaries import load_boundaries, repaired


def test_the_bundled_areas_tile_england():
    shapes = load_boundaries()
    assert len(shapes) == 32_844 and shapes.index.equals(area_table().index)
    assert shapes.is_valid.all() and not shapes.is_empty.any()
    assert shapely.coverage_is_valid(shapes.to_numpy())
    # ONS gives England's area to the high-water mark as 130,460 square kilometres.
    assert shapes.area.sum() / 1e6 == pytest.approx(130_460, rel=0.005)


def test_repair_keeps_the_hole_round_an_enclave():
    crossed_ring = shapely.Polygon([(0, 0), (2, 0), (3, 2), (1, 2), (2, 0), (4, 0), (4, 4), (0, 4)])
    mended = repaired(gpd.GeoSeries([crossed_ring])).iloc[0]
    assert mended.is_valid and mended.area == 16 - 2
