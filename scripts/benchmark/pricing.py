"""Lookups and pricing tables."""

import tempfile
from pathlib import Path

import numpy as np

import geomort
from scripts.runner import command_cost, print_table, seconds

_PRICED = ("--age", 65, "--sex", "male")


def run() -> None:
    four = command_cost("lookup", "CF10 1AA", "EH14 4AS", "BT1 1AA", "LS1 5", *_PRICED, repeats=3)
    rows = [["lookup of four postcodes, with start-up", four]]
    members = geomort.simulate_scheme(1_000_000)
    ages = np.random.default_rng(1).integers(55, 95, len(members))
    taken = seconds(lambda: geomort.lookup(members["postcode"], age=ages, sex=members["sex"]))
    rows.append(["lookup() of a million simulated lives, each with an age and sex", f"{taken:.1f} s"])
    with tempfile.TemporaryDirectory() as folder:
        for level in ("lsoa", "sector", "postcode"):
            flags = "--level", level, "--nation", "all", *_PRICED, "--out", Path(folder) / "table.parquet"
            rows.append([f"pricing-table of the UK by {level}", command_cost("pricing-table", *flags)])
    print_table(["Task", "Cost"], rows)
