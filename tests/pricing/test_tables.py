import itertools

import numpy as np
import pandas as pd
import pytest

import geomort
from geomort.pricing.bands import best_bands


def test_bands_equal_the_best_of_every_possible_cut():
    values = pd.Series(np.random.default_rng(1).lognormal(size=14))
    ordered = np.sort(values)
    least = min(
        sum(part.var() * len(part) for part in np.split(ordered, cuts))
        for cuts in itertools.combinations(range(1, 14), 3)
    )
    bands, kept = best_bands(values, 4)
    assert ((values - values.groupby(bands).transform("mean")) ** 2).sum() == pytest.approx(least)
    assert kept == pytest.approx(1 - least / (14 * ordered.var()))
    assert bands[values.idxmax()] == 1 and bands[values.idxmin()] == 4


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_the_lsoa_table_has_every_area_in_each_format(cli, tmp_path, suffix):
    file = tmp_path / f"table.{suffix}"
    summary = cli.json("pricing-table", "--level", "lsoa", "--bands", 5, "--out", file)
    table = geomort.read_table(file)
    assert list(table)[:3] == ["area", "index", "centile"] and table["area"].nunique() == 32_844
    assert sum(band["areas"] for band in summary["bands"]) == 32_844 and 0.85 < summary["variation_kept"] < 1


def test_postcodes_agree_with_lookup_and_sectors_average_them():
    postcodes, sectors = (
        geomort.pricing_table(level, age=65, sex="male").table for level in ("postcode", "sector")
    )
    quote = geomort.lookup("FY1 1AD", age=65, sex="male").iloc[0]
    assert postcodes.loc[postcodes["area"] == "FY1 1AD", "annuity"].item() == pytest.approx(quote["annuity"])

    live = postcodes[~postcodes["terminated"]]
    inside = live[live["area"].str.startswith("HG2 8")]
    weights = 1 / inside["lsoa"].map(live["lsoa"].value_counts())
    sector = sectors.set_index("area").loc["HG2 8"]
    assert sector["annuity"] == pytest.approx(np.average(inside["annuity"], weights=weights))
    assert sector["lowest_index"] < sector["index"] < sector["highest_index"]


def test_mistakes_are_refused_before_anything_is_written(cli, tmp_path):
    assert "lsoa, sector, postcode" in cli.error(
        "pricing-table", "--level", "street", "--out", tmp_path / "a.csv"
    )
    assert "number of bands" in cli.error("pricing-table", "--bands", 0, "--out", tmp_path / "a.csv")
    assert ".parquet" in cli.error("pricing-table", "--out", tmp_path / "a.doc")
    assert not list(tmp_path.iterdir())
