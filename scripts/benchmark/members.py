"""Lookups, links and profiles of simulated members, each as a command with its start-up."""

import tempfile
from pathlib import Path

import geomort
from geomort.tables.write import write_table
from scripts.runner import command_cost, print_table


def run() -> None:
    lookups = [command_cost("lookup", "SW1A 1AA", "FY1 1AD", "--age", 65, "--sex", "male") for _ in range(3)]
    print(f"Lookup of two postcodes, best of three: {min(lookups, key=lambda cost: cost.seconds)}\n")
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for count in (100_000, 1_000_000, 10_000_000):
            write_table(geomort.simulate_scheme(count), folder / "members.csv")
            linked = command_cost("link", folder / "members.csv", "--out", folder / "linked.csv")
            profiled = command_cost("profile", folder / "members.csv", "--out", folder / "profile")
            rows.append([f"{count:,}", linked, profiled])
    print_table(["Members", "link", "profile"], rows)
