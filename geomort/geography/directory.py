"""The postcode directory in memory: the bundled table, overlaid with any release the user has added."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
import pyarrow.parquet

from geomort.bundled import bundled_path
from geomort.geography.areas import area_table, rows_for
from geomort.geography.postcodes import FULL, PER_OUTWARD, from_keys, to_keys, to_letters
from geomort.sources.store import Store

BUNDLED_FILE = "lookups/postcodes.parquet"
LAST_LSOA11 = 33_768
NO_AREA, ELSEWHERE = 0, -1


@dataclass(frozen=True)
class Directory:
    """Postcodes sorted by key.

    `rows` has `terminated` and `lsoa11`, and with an added release `lsoa21`, `district`, `latitude` and
    `longitude`. Areas are the numbers in their codes (E01000123 is 123), or `NO_AREA`, or `ELSEWHERE`
    for a postcode outside England.
    """

    keys: np.ndarray
    rows: pd.DataFrame
    vintage: str

    def find(self, keys: np.ndarray) -> np.ndarray:
        """Each key's position, or -1."""
        # Searching in order is several times faster, because it stays in cache.
        order = np.argsort(keys, axis=None)
        found = np.empty(keys.size, np.int64)
        found[order] = np.searchsorted(self.keys, keys.ravel()[order])
        nearest = np.minimum(found, len(self.keys) - 1).reshape(keys.shape)
        return np.where(self.keys[nearest] == keys, nearest, -1)


def load_directory(store: Store) -> Directory:
    bundled, entry, added = _bundled(), store.entry("postcodes"), store.read("postcodes")
    if entry is None or added is None:
        return bundled
    keys, rows = encode(added)
    older = bundled.find(keys)
    # Some releases have no 2011 LSOA. A 2021 code that is also a 2011 code is the same area.
    unknown = (rows["lsoa11"] == NO_AREA) & (rows["lsoa21"] > 0)
    from_bundled = np.where(older >= 0, bundled.rows["lsoa11"].to_numpy()[older].clip(NO_AREA), NO_AREA)
    rows["lsoa11"] = rows["lsoa11"].mask(
        unknown, rows["lsoa21"].mask(rows["lsoa21"] > LAST_LSOA11, from_bundled)
    )
    kept = np.ones(len(bundled.keys), bool)
    kept[older[older >= 0]] = False
    keys = np.concatenate([keys, bundled.keys[kept]])
    rows = pd.concat([rows, bundled.rows[kept].assign(lsoa21=NO_AREA, district=NO_AREA)], ignore_index=True)
    order = np.argsort(keys, kind="stable")
    whole = len(added) > len(bundled.keys) // 2
    vintage = entry.vintage if whole else f"{bundled.vintage} ({len(added):,} postcodes from {entry.vintage})"
    return Directory(keys[order], rows.take(order).reset_index(drop=True), vintage)


def postcode_districts(store: Store) -> pd.DataFrame:
    """Each `outward` code with the LSOAs that it mainly covers, and their details."""
    directory, span = _bundled(), LAST_LSOA11 + 1
    lsoa = directory.rows["lsoa11"].to_numpy()
    live = (lsoa > NO_AREA) & ~directory.rows["terminated"].to_numpy()
    pairs, postcodes = np.unique(directory.keys[live] // PER_OUTWARD * span + lsoa[live], return_counts=True)
    shares = pd.DataFrame(
        {"first": pairs // span * PER_OUTWARD, "lsoa": area_codes(pairs % span), "postcodes": postcodes}
    )
    shares = shares[shares["postcodes"] >= 0.1 * shares.groupby("first")["postcodes"].transform("max")]
    areas = rows_for(area_table(store=store), shares["lsoa"])
    areas["outward"] = from_keys(shares["first"].to_numpy()).str[:-4].array
    # Central London's districts are divided, but people still ask for SW1.
    divided = areas[areas["outward"].str.contains("[A-Z]$")]
    return pd.concat([areas, divided.assign(outward=divided["outward"].str[:-1])])


@cache
def _bundled() -> Directory:
    table = pyarrow.parquet.ParquetFile(bundled_path(BUNDLED_FILE)).read()
    rows = table.drop_columns("key").to_pandas()
    return Directory(table["key"].to_numpy(), rows, table.schema.metadata[b"vintage"].decode())


def encode(postcodes: pd.DataFrame) -> tuple[np.ndarray, pd.DataFrame]:
    """Keys and rows for a table in the store's layout. Postcodes of no standard form are left out."""
    compact = postcodes["postcode"].str.replace(" ", "")
    standard = compact.str.fullmatch(FULL)
    postcodes = postcodes[standard].reset_index(drop=True)
    elsewhere = postcodes["country"].notna() & (postcodes["country"] != "E")
    rows = postcodes[["terminated", "latitude", "longitude"]].assign(
        lsoa11=np.where(elsewhere, ELSEWHERE, code_numbers(postcodes["lsoa11"]) % 1_000_000),
        lsoa21=code_numbers(postcodes["lsoa21"]) % 1_000_000,
        district=code_numbers(postcodes["district"]),
    )
    return to_keys(to_letters(compact[standard])), rows


def code_numbers(codes: pd.Series) -> np.ndarray:
    """The digits of English area codes as integers, and `NO_AREA` for anything else."""
    positions, distinct = pd.factorize(codes)
    numbers = [int(code[1:]) if code[0] == "E" else NO_AREA for code in distinct.tolist()]
    return np.array([*numbers, NO_AREA], np.int32)[positions]


def area_codes(numbers: np.ndarray, prefix: str = "E01") -> pd.Series:
    """Codes from their numbers, missing where there is no English area."""
    positions, distinct = pd.factorize(numbers)
    codes = [f"{prefix}{number:0{9 - len(prefix)}}" if number > 0 else None for number in distinct.tolist()]
    return pd.Series(pd.array(codes, dtype="str").take(positions))
