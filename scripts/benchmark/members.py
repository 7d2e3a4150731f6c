"""Profiles of simulated members, each as a command with its start-up."""

import tempfile
from pathlib import Path

import geomort
from geomort.tables.write import write_table
from scripts.runner import command_cost, print_table


def run() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as name:
        members, out = Path(name) / "members.csv", Path(name) / "profile"
        for count, repeats in ((100_000, 2), (1_000_000, 1), (10_000_000, 1)):
            write_table(geomort.simulate_scheme(count), members)
            rows.append([f"{count:,}", command_cost("profile", members, "--out", out, repeats=repeats)])
    print_table(["Members", "profile, with map, report and workbook"], rows)
