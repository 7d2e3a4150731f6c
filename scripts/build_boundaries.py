"""Rebuild boundaries/lsoa11.parquet: python -m scripts.build_boundaries LSOA.geojson

The input is ONS's "LSOA (December 2011) Boundaries Super Generalised Clipped (BSC) EW".
"""

import sys

import geopandas as gpd
import shapely

from geomort.geography.boundaries import BUNDLED_FILE, CREDIT, NATIONAL_GRID, repaired
from scripts.runner import ROOT


def main(source: str) -> None:
    published = gpd.read_file(source).set_index("LSOA11CD").rename_axis("area").sort_index()
    shapes = repaired(published.geometry[published.index.str.startswith("E")].to_crs(NATIONAL_GRID))
    # Whole metres compress well; cleaning then makes the few edges that disagree match exactly.
    geometry = shapely.coverage_clean(shapely.set_precision(shapes.to_numpy(), 1), snapping_distance=1)
    if not (shapely.is_valid(geometry).all() and shapely.coverage_is_valid(geometry)):
        sys.exit("The boundaries do not tile England.")
    if (abs(shapely.area(geometry) - shapes.area) > shapes.length).any():
        sys.exit("Cleaning changed some area by more than moving its edges a metre would.")
    england = gpd.GeoDataFrame({"area": shapes.index}, geometry=geometry, crs=NATIONAL_GRID)
    england.attrs["credit"] = CREDIT
    england.to_parquet(ROOT / BUNDLED_FILE, index=False, compression="zstd", compression_level=19)
    print(f"{len(england):,} areas, {(ROOT / BUNDLED_FILE).stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    main(*sys.argv[1:])
