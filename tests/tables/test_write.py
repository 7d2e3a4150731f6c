import csv
import errno
import json
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from geomort.errors import InputError
from geomort.tables.output import protecting_inputs, to_json, whole_file, whole_folder
from geomort.tables.read import read_table
from geomort.tables.write import write_table

FORMULAS = ["=1+1", "+SUM(A1)", "-2+3", "@cmd", "{=1+1}"]


def test_csv_reads_back_with_the_standard_library(tmp_path):
    frame = pd.DataFrame(
        {
            "text": ['a "b", c', "two\nlines", None],
            "number": [-1.5, np.nan, 0.1 + 0.2],
            "day": pd.to_datetime(["1950-12-31", None, "2000-02-29"]),
            "group": pd.Categorical(["=x", None, "y"]),
        }
    )
    write_table(frame, tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(newline="") as file:
        assert list(csv.reader(file)) == [
            ["text", "number", "day", "group"],
            ['a "b", c', "-1.5", "1950-12-31", "'=x"],
            ["two\nlines", "", "", ""],
            ["", "0.30000000000000004", "2000-02-29", "y"],
        ]


def test_text_is_never_a_formula_in_csv_and_numbers_stay_numbers(tmp_path):
    write_table(pd.DataFrame({"=heading": [*FORMULAS[:4], "-12.5", "+44"]}), tmp_path / "out.csv")
    lines = (tmp_path / "out.csv").read_text().splitlines()
    assert lines == ["'=heading", *("'" + text for text in FORMULAS[:4]), "-12.5", "+44"]


def test_text_is_never_a_formula_in_a_workbook(tmp_path):
    write_table(pd.DataFrame({"=heading": FORMULAS, "number": -1.5}), tmp_path / "out.xlsx")
    texts, numbers = openpyxl.load_workbook(tmp_path / "out.xlsx").active.columns
    assert [(cell.value, cell.data_type) for cell in texts] == [(t, "s") for t in ["=heading", *FORMULAS]]
    assert [cell.value for cell in numbers[1:]] == [-1.5] * 5


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".csv.gz", ".xlsx", ".parquet"])
def test_identifiers_survive_every_format(tmp_path, suffix):
    write_table(pd.DataFrame({"id": ["007", "1e5"], "name": ["Zoë", "a;b"]}), tmp_path / f"out{suffix}")
    assert read_table(tmp_path / f"out{suffix}").to_dict("list") == {
        "id": ["007", "1e5"],
        "name": ["Zoë", "a;b"],
    }


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "No space left"), InputError)],
)
def test_a_failed_write_leaves_what_was_there(tmp_path, failure, raised):
    (tmp_path / "old.csv").write_text("old")
    with pytest.raises(raised), whole_file(tmp_path / "old.csv") as scratch:
        scratch.write_text("half")
        raise failure
    with pytest.raises(raised), whole_folder(tmp_path / "new" / "results") as folder:
        (folder / "first.csv").write_text("whole")
        raise failure
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old.csv": "old"}


def test_an_input_is_never_written_over(tmp_path):
    (tmp_path / "members.csv").write_text("id,sex\n1,M\n")
    with protecting_inputs():
        frame = read_table(tmp_path / "members.csv")
        with pytest.raises(InputError, match="is an input"), whole_folder(tmp_path) as folder:
            write_table(frame, folder / "another.csv")
            write_table(frame, folder / "members.csv")
    assert [path.name for path in tmp_path.iterdir()] == ["members.csv"]


def test_json_is_strict():
    value = {np.int64(1): np.array([0.5, np.nan]), "day": pd.Timestamp("1950-12-31"), "none": pd.NA}
    assert json.loads(to_json(value)) == {"1": [0.5, None], "day": "1950-12-31", "none": None}


def test_every_kind_of_cell_reads_back_from_a_workbook(tmp_path):
    texts = ["a <b> & c", " two\nlines ", None, "Zoë"]
    frame = pd.DataFrame(
        {
            "text": texts,
            "number": [0.1 + 0.2, np.nan, 1e-20, np.inf],
            "whole": pd.array([1, None, -3, 4], "Int64"),
            "day": pd.to_datetime(["1950-12-31", None, "1899-01-02", "2000-02-29"]),
            "flag": [True, False, True, False],
            "group": pd.Categorical(["x", None, "y", "x"]),
            "mixed": [1, "b", None, 2.5],
            "nothing": None,
        }
    )
    write_table(frame, tmp_path / "out.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx", read_only=True).active
    assert {heading: cells for heading, *cells in zip(*sheet.values, strict=True)} == {
        "text": texts,
        "number": [0.1 + 0.2, None, 1e-20, "inf"],
        "whole": [1, None, -3, 4],
        "day": [datetime(1950, 12, 31), None, "1899-01-02", datetime(2000, 2, 29)],
        "flag": [True, False, True, False],
        "group": ["x", None, "y", "x"],
        "mixed": ["1", "b", None, "2.5"],
        "nothing": [None] * 4,
    }


def test_control_characters_and_many_rows_survive_a_workbook(tmp_path):
    texts = ["bell\x07", "_x0041_", *map(str, range(10_500))]
    write_table(pd.DataFrame({"text": texts, "other": 1}), tmp_path / "out.xlsx")
    assert pd.read_excel(tmp_path / "out.xlsx", engine="calamine", dtype=object)["text"].tolist() == texts
