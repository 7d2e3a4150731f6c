from datetime import date

import pandas as pd
import pytest

from geomort import GeomortWarning, InputError
from geomort.scheme.members.reading import read_members

DATES = ["date_of_retirement", "date_of_death"]


def read(**columns):
    return read_members(
        pd.DataFrame({"Gender": "M", **columns}), ["sex", "date_of_birth"], [*DATES, "pension", "type"]
    )


def test_every_row_is_kept_or_rejected_with_its_reason():
    members = read(
        DOB=["1950-01-31", "soon", None, "1950-01-31", "2199-01-01", "1950-01-31"],
        pension=["£1,200.50", "1", "1", "-5", "1", "1"],
        date_of_death=[None, None, None, None, None, "1949-01-01"],
    )
    assert members.frame["pension"].tolist() == [1200.5]
    assert members.rejected().set_index("row")["reason"].to_dict() == {
        1: "date_of_birth is unreadable",
        2: "date_of_birth is missing",
        3: "pension is negative",
        4: "date_of_birth is in the future",
        5: "date_of_death is before birth",
    }


def test_a_file_with_no_usable_row_is_refused_with_the_reasons():
    with pytest.raises(InputError, match=r"date_of_birth is unreadable \(row 0\)"):
        read(DOB=["soon"])


def test_other_dates_settle_the_century_of_a_two_digit_year():
    members = read(
        DOB=["01-Mar-08", "01-Mar-75"],
        date_of_retirement=["01-Mar-73", "01-Mar-40"],
        date_of_death=["01-Mar-01", None],
    )
    assert members.frame["date_of_birth"].dt.year.tolist() == [1908, 1975]
    assert members.frame["date_of_retirement"].dt.year.tolist() == [1973, 2040]


def test_a_two_digit_infant_is_a_centenarian_unless_marked_as_a_child():
    year = date.today().year - 2
    with pytest.warns(GeomortWarning, match="centenarian"):
        members = read(DOB=[f"01/01/{year % 100}"] * 2, type=["Pensioner", "Child"])
    assert members.frame["date_of_birth"].dt.year.tolist() == [year - 100, year]


def test_types_become_kinds_and_an_unknown_one_is_named():
    with pytest.warns(GeomortWarning, match="'Q7'"):
        members = read(DOB="1950-01-31", type=["Widow", "Deferred pensioner", "Ill-health", None, "Q7"])
    assert members.frame["kind"].tolist() == ["dependant", "deferred", "ill_health", "pensioner", "pensioner"]
