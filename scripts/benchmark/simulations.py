"""Solvency, the microsimulation and the national commands, on simulated inputs."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import geomort
from geomort.tables.write import write_table
from scripts.runner import command_cost, print_table, seconds


def run() -> None:
    payments = pd.DataFrame({"year": range(2021, 2103), "payment": np.linspace(2.4, 0.01, 82)})
    in_process = seconds(lambda: geomort.solvency(payments, geomort.Fund(assets=66.5)), 3)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_table(payments, file := folder / "payments.csv")
        write_table(geomort.simulate_rates(), rates := folder / "rates.csv")
        commands = {
            "solvency, 100,000 paths": ["solvency", file, "--assets", 66.5],
            "solvency, 10,000,000 paths": ["solvency", file, "--assets", 66.5, "--paths", 10_000_000],
            "population, 1,000,000 persons over 70 years": [
                "population",
                "--example",
                "--persons",
                1_000_000,
                "--runs",
                1,
                "--scenario",
                "hard_brexit",
            ],
            "project, with report": ["project", rates, "--sex", "male", "--out", folder / "project"],
            "cohorts, with report": ["cohorts", rates, "--sex", "male", "--out", folder / "cohorts"],
            "forecast, both sexes, with back-test and report": [
                "forecast",
                rates,
                "--out",
                folder / "forecast",
            ],
        }
        rows = [[job, command_cost(*arguments)] for job, arguments in commands.items()]
    print_table(
        ["Job", "Cost"],
        [["solvency, 100,000 paths over 82 years, in the library", f"{in_process:.2f} s"], *rows],
    )
