"""Rebuild lookups/areas.parquet: python -m scripts.build_areas FOLDER

FOLDER holds the wheels that scripts/packaged.py names. Build the boundaries first.
"""

import sys

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geomort.geography.areas import BUNDLED_FILE
from geomort.geography.boundaries import DEGREES, NATIONAL_GRID, load_boundaries
from geomort.geography.regions import region_of
from geomort.nations import ENGLAND, NORTHERN_IRELAND, WALES, nation_of
from scripts.packaged import Packaged
from scripts.runner import ROOT, scratch_store

_CENSUS_2011 = {ENGLAND.name: 53_012_456, WALES.name: 3_063_456, NORTHERN_IRELAND.name: 1_810_863}
# The official classes call a settlement of 10,000 people urban. Most of such a town is within 2 km.
_URBAN_PEOPLE, _URBAN_METRES = 10_000, 2000
_GRID = ["easting", "northing"]


def named_areas(postcodes: pd.DataFrame) -> pd.DataFrame:
    """An area that lies in two districts goes with the one that has most of its postcodes."""
    columns = ["area", "name", "msoa", "district", "district_name"]
    areas = postcodes.value_counts(columns).reset_index().drop_duplicates("area")[columns]
    areas = areas.assign(nation=nation_of(areas["area"]), region=region_of(areas["district"]))
    areas["msoa"] = areas["msoa"].mask(areas["nation"] == NORTHERN_IRELAND.name)
    return areas.dropna(subset="nation").set_index("area").sort_index()


def output_areas(packaged: Packaged, nations: pd.Series) -> pd.DataFrame:
    """The census's smallest areas, which are drawn to hold much the same number of `people`."""
    postcodes = packaged.postcodes
    british = postcodes[postcodes["area"].isin(nations.index[nations != NORTHERN_IRELAND.name])]
    places = british.groupby(["area", "output_area"])[_GRID].median().reset_index()
    irish = packaged.northern_irish_small_areas
    centres = irish.centroid
    places = pd.concat(
        [places, pd.DataFrame({"area": irish["area"], "easting": centres.x, "northing": centres.y})],
        ignore_index=True,
    )
    nation, area = places["area"].map(nations), places["area"]
    counted = area.map(packaged.data_zones["TotPop2011"]) / area.map(area.value_counts())
    return places.assign(people=counted.fillna(nation.map(_CENSUS_2011) / nation.map(nation.value_counts())))


def settlements(places: pd.DataFrame) -> pd.Series:
    """An area is urban if most of its output areas have a town's worth of people near them."""
    tree, people = KDTree(places[_GRID]), places["people"].to_numpy()
    near = [people[tree.query_ball_point(point, _URBAN_METRES)].sum() for point in tree.data]
    urban = pd.Series(np.array(near) >= _URBAN_PEOPLE).groupby(places["area"]).mean() >= 0.5
    return urban.map({True: "urban", False: "rural"})


def centres_of(places: pd.DataFrame, packaged: Packaged) -> gpd.GeoSeries:
    points = places.groupby("area")[_GRID].mean()
    points.update(packaged.data_zones.rename(columns=str.lower)[_GRID].astype(float))
    english = load_boundaries().centroid
    points.update(pd.DataFrame({"easting": english.x, "northing": english.y}))
    return gpd.GeoSeries.from_xy(points["easting"], points["northing"], crs=NATIONAL_GRID).to_crs(DEGREES)


def main(folder: str) -> None:
    packaged = Packaged(folder)
    areas = named_areas(packaged.postcodes)
    places = output_areas(packaged, areas["nation"])
    centres = centres_of(places, packaged)
    areas = areas.assign(
        latitude=centres.y,
        longitude=centres.x,
        population=places.groupby("area")["people"].sum().round().astype("int32"),
        settlement=settlements(places),
    )
    if areas.drop(columns=["msoa", "region"]).isna().any(axis=None):
        sys.exit("Some area has no name, district, centre or population.")
    areas.round(4).reset_index().to_parquet(
        ROOT / BUNDLED_FILE, index=False, compression="zstd", compression_level=19
    )
    print(areas.groupby("nation")["population"].agg(["size", "sum"]))


if __name__ == "__main__":
    with scratch_store():
        main(*sys.argv[1:])
