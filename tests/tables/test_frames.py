from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from geomort import InputError
from geomort.tables.dates import as_date
from geomort.tables.frames import as_list
from geomort.tables.read import read_columns

SPELLINGS = {"born": ["dob"], "sex": [], "pension": []}
COLUMNS = {"DOB": [date(1950, 12, 31), None], "sex": ["M", "F"], "pension": [Decimal("1200.10"), None]}
ARROW = pa.table(COLUMNS)
ARROW_BACKED = ARROW.to_pandas(types_mapper=pd.ArrowDtype)
FORMS = {
    "dict": COLUMNS,
    "dict of arrays": dict(zip(ARROW.column_names, ARROW.columns, strict=True)),
    "records": ARROW.to_pylist(),
    "arrow table": ARROW,
    "record batch": ARROW.to_batches()[0],
    "arrow dtypes": ARROW_BACKED,
    "timestamps": ARROW_BACKED.astype({"DOB": "timestamp[us][pyarrow]"}),
    "nullable": pd.DataFrame(COLUMNS).convert_dtypes(),
    "categories": pd.DataFrame(COLUMNS).astype("category"),
    "index": pd.DataFrame(COLUMNS).set_index("sex"),
    "index levels": ARROW_BACKED.set_index(["sex", "DOB"]),
}


def assert_right(table):
    assert table.dates("born", blank=True).tolist() == [pd.Timestamp("1950-12-31"), pd.NaT]
    assert table.sexes("sex").tolist() == ["male", "female"]
    np.testing.assert_array_equal(table.numbers("pension", blank=True), [1200.1, np.nan])
    assert table.frame.groupby("sex").size().tolist() == [1, 1]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_table_reads_alike(form):
    assert_right(read_columns(FORMS[form], SPELLINGS, SPELLINGS))


def test_parquet_written_from_arrow_dtypes(tmp_path):
    ARROW_BACKED.to_parquet(tmp_path / "members.parquet")
    assert_right(read_columns(tmp_path / "members.parquet", SPELLINGS, SPELLINGS))


def test_the_index_is_kept():
    frame = pd.DataFrame(COLUMNS, pd.Index(["b", "b"], name="member"))
    pd.testing.assert_index_equal(read_columns(frame, SPELLINGS).sexes("sex").index, frame.index)


def test_what_is_no_table_is_refused_with_the_cause():
    with pytest.raises(InputError, match="sex has 2, pension has 1"):
        read_columns({"sex": ["M", "F"], "pension": [1]}, SPELLINGS)
    with pytest.raises(InputError, match="type int"):
        read_columns(3, SPELLINGS)
    with pytest.raises(InputError, match="could each be the sex column"):
        read_columns(pd.DataFrame([["M", "F"]], columns=["sex", "sex"]), SPELLINGS)


def test_a_single_name_is_a_list_of_one():
    assert [as_list(given) for given in ("age", Path("a"), ("a", "b"), None, 3)] == [
        ["age"], [Path("a")], ["a", "b"], [], [3],
    ]  # fmt: skip
    assert list(read_columns(COLUMNS, SPELLINGS, ignore="pension").frame) == ["born", "sex"]


def test_one_date_in_any_form():
    forms = ["31/12/2025", datetime(2025, 12, 31, 9), pd.Timestamp("2025-12-31"), np.datetime64("2025-12-31")]
    assert [as_date(form) for form in forms] == [date(2025, 12, 31)] * 4
    with pytest.raises(InputError, match="not a date"):
        as_date(pd.NaT)
