"""Rebuild the postcode and LSOA tables: python -m scripts.build_postcodes LOOKUP.csv "May 2022"

The input is ONS's "Postcode to Output Area to LSOA to MSOA to Local Authority District Lookup in the UK",
as CSV or 7z. Build the boundaries first: the LSOA table takes its centres from them.
"""

import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import py7zr
import pyarrow as pa
import pyarrow.parquet

from geomort.geography import boundaries, directory
from geomort.geography.link import POSTCODE_CREDIT
from geomort.geography.regions import region_of
from scripts.runner import ROOT

_AREA_COLUMNS = {
    "lsoa11cd": "area",
    "lsoa11nm": "name",
    "msoa11cd": "msoa",
    "ladcd": "district",
    "ladnm": "district_name",
}


def read_lookup(source: Path) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        if source.suffix == ".7z":
            with py7zr.SevenZipFile(source) as archive:
                archive.extractall(folder)
            source = next(Path(folder).rglob("*.csv"))
        return pd.read_csv(source, usecols=["pcds", "doterm", *_AREA_COLUMNS], dtype="str", encoding="cp1252")


def write_postcodes(lookup: pd.DataFrame, vintage: str) -> None:
    # Northern Ireland's postcodes need a licence of their own.
    lookup = lookup[~lookup["pcds"].str.startswith("BT")]
    postcodes = pd.DataFrame(
        {
            "postcode": lookup["pcds"],
            "terminated": lookup["doterm"].notna(),
            "country": lookup["lsoa11cd"].str[0],
            "lsoa11": lookup["lsoa11cd"],
        }
    )
    keys, rows = directory.encode(postcodes.assign(lsoa21=None, district=None, latitude=0, longitude=0))
    order = np.argsort(keys)
    table = pa.table(
        {
            "key": keys[order],
            "lsoa11": rows["lsoa11"].to_numpy(np.int32)[order],
            "terminated": rows["terminated"].to_numpy()[order],
        },
        metadata={"vintage": vintage, "credit": POSTCODE_CREDIT},
    )
    target = ROOT / directory.BUNDLED_FILE
    pyarrow.parquet.write_table(
        table,
        target,
        compression="zstd",
        compression_level=19,
        use_dictionary=False,
        column_encoding={"key": "DELTA_BINARY_PACKED"},
    )
    print(f"{len(table):,} postcodes, {target.stat().st_size / 1e6:.1f} MB")


def write_areas(lookup: pd.DataFrame) -> None:
    english = lookup[lookup["lsoa11cd"].str.startswith("E")].rename(columns=_AREA_COLUMNS)
    areas = english[list(_AREA_COLUMNS.values())].drop_duplicates().set_index("area").sort_index()
    shapes = gpd.read_parquet(ROOT / boundaries.BUNDLED_FILE).set_index("area")
    centres = shapes.centroid.to_crs(boundaries.DEGREES)
    areas = areas.assign(region=region_of(areas["district"]), latitude=centres.y, longitude=centres.x)
    if areas.index.has_duplicates or areas.isna().any(axis=None):
        sys.exit("Some LSOA has two districts, or no region or boundary.")
    areas.round(4).reset_index().to_parquet(
        ROOT / "lookups/lsoa11.parquet", index=False, compression="zstd", compression_level=19
    )


if __name__ == "__main__":
    published = read_lookup(Path(sys.argv[1]))
    write_postcodes(published, sys.argv[2])
    write_areas(published)
