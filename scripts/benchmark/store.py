"""Adding full-size simulated files in ONS's layouts, and a fit from them."""

import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

import geomort
from geomort.geography.directory import load_directory
from geomort.geography.postcodes import from_keys
from geomort.sources.store import Store
from geomort.synthetic.areas import COVARIATES, NUISANCES, log_error
from geomort.synthetic.official import write_ons_workbooks
from geomort.tables.write import csv_pieces
from scripts.runner import command_cost, print_table, scratch_store

_POSTCODES, _OTHER_COLUMNS = 2_700_000, 44


def write_directory(path: Path) -> None:
    """The bundled postcodes and some made-up ones, in as many columns as the real directory has."""
    directory = load_directory(Store())
    postcodes, lsoa = from_keys(directory.keys), directory.rows["area"].ffill().astype("str")
    extra = ("Q" + postcodes[postcodes.str.match(r"[A-Z]\d")]).head(_POSTCODES - len(postcodes))
    rows = pd.DataFrame(
        {"pcds": pd.concat([postcodes, extra]), "lsoa11cd": pd.concat([lsoa, lsoa[extra.index]])}
    )
    latitude, longitude = np.random.default_rng(0).uniform([51, -3], [55, 0], (len(rows), 2)).round(6).T
    rows = rows.assign(
        dointr=198001,
        doterm="",
        ctry25cd="E92000001",
        lad25cd="E06000001",
        lsoa21cd=rows["lsoa11cd"],
        lat=latitude,
        long=longitude,
    )
    rows = rows.assign(**{f"other{number}": rows["lsoa11cd"] for number in range(_OTHER_COLUMNS)})
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("Data/ONSPD_FEB_2026_UK.csv", "w", force_zip64=True) as file,
    ):
        for piece in csv_pieces(rows):
            file.write(piece)


def run() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, england = Path(name), geomort.simulate_areas()
        with scratch_store():
            write_directory(folder / "onspd.zip")
            cost = command_cost("data", "add", folder / "onspd.zip")
            rows = [[f"data add: a directory of {Store().entries()['postcodes'].rows:,} postcodes", cost]]
            rows.append(["The same again, over the first", command_cost("data", "add", folder / "onspd.zip")])
        with scratch_store():
            files = write_ons_workbooks(england.truth["risk"], range(2016, 2021), folder)
            england.areas[list(COVARIATES)].to_csv(folder / "covariates.csv")
            rows.append(
                [
                    "data add: workbooks of five years' deaths and one year's population",
                    command_cost("data", "add", *files, folder / "covariates.csv"),
                ]
            )
            flags = [
                "--covariates",
                ",".join(COVARIATES),
                "--neutralise",
                ",".join(NUISANCES),
                "--out",
                folder / "fit",
            ]
            rows.append(["fit from those, with report", command_cost("fit", *flags)])
        risk, truth = geomort.load_index(folder / "fit").table["risk"], england.truth["risk"]
    print_table(["Job", "Cost"], rows)
    print(
        f"Against the simulated truth: correlation {np.log(risk).corr(np.log(truth)):.3f}, "
        f"error {log_error(risk, truth):.3f} in log risk."
    )
