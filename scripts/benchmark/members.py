"""Lookups, links and profiles of simulated members, each as a command with its start-up."""

import tempfile
from pathlib import Path

import geomort
from geomort.tables.write import write_table
from scripts.runner import command_cost, print_table, python_cost


def run() -> None:
    lookup = command_cost("lookup", "SW1A 1AA", "FY1 1AD", "--age", 65, "--sex", "male", repeats=3)
    print(
        f"Lookup of two postcodes: {lookup}. Importing pandas alone: {python_cost('-c', 'import pandas')}.\n"
    )
    rows = []
    with tempfile.TemporaryDirectory() as name:
        narrow, wide, out = (Path(name) / file for file in ("postcodes.csv", "members.csv", "linked.csv"))
        for count, repeats in ((100_000, 3), (1_000_000, 3), (10_000_000, 1)):
            members = geomort.simulate_scheme(count)
            write_table(members, wide)
            write_table(members[["id", "postcode"]], narrow)
            del members
            links = [command_cost("link", file, "--out", out, repeats=repeats) for file in (narrow, wide)]
            profiled = command_cost("profile", wide, "--out", Path(name) / "profile", repeats=repeats)
            rows.append([f"{count:,}", *links, profiled])
    print_table(["Members", "link, 2 columns", "link, 9 columns", "profile, with map and report"], rows)
