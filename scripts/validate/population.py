"""The microsimulation against ONS's estimates and projection."""

from pathlib import Path

import pandas as pd

import geomort
from scripts.runner import print_table, real_data

_FILES = [
    "ew_deaths_population_1961_2014.csv",
    "ew_components_of_change_2002_2013.csv",
    "fertility-cohort-2019.csv",
    "ew_ppp_opendata2016.xlsx",
]


def real_inputs(folder: Path) -> pd.DataFrame:
    return geomort.read_population_inputs([folder / "national" / name for name in _FILES])


def totals(inputs: pd.DataFrame, first: int, last: int, runs: int = 20) -> pd.Series:
    """Millions of people by year, under the status quo. From 2016, on ONS's assumptions alone."""
    if first == 2016:
        inputs = inputs[inputs["projected"] | (inputs["measure"] == "population")]
    result = geomort.simulate_population(inputs, years=(first, last), scenarios="status_quo", runs=runs)
    return result.totals.set_index("year")["population"] / 1e6


def run() -> None:
    inputs = real_inputs(real_data())
    no_migration = inputs[(inputs["year"] == 2001) & inputs["measure"].str.endswith("migration")]
    closed = pd.concat([inputs, *(no_migration.assign(year=year, value=0.0) for year in range(1991, 2001))])
    projected = totals(inputs, 2016, 2061)
    cases = {
        "2011, from 1991": (56.17, totals(inputs, 1991, 2011)[2011]),
        "2011, from 1991, with no migration before 2001": (56.17, totals(closed, 1991, 2011)[2011]),
        "2041, from 2016": (65.21, projected[2041]),
        "2061, from 2016": (68.61, projected[2061]),
    }
    rows = [[name, ons, f"{ours:.2f}", f"{ours / ons - 1:+.2%}"] for name, (ons, ours) in cases.items()]
    print_table(["Millions of people", "ONS", "geomort", "Difference"], rows)
