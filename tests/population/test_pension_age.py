import calendar
import csv
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from geomort.bundled import bundled_path
from geomort.errors import InputError
from geomort.population.pension_age import dates_due, pension_age, pension_dates
from geomort.population.timetable import REGIMES, find_timetable, read_timetable

HEADER = "sex,born_from,born_to,years,months,pension_date\n"


def test_every_case_from_the_official_calculators(real_data):
    cases = pd.read_csv(real_data / "pensions/spa_test_cases.csv")
    found = pd.concat(pension_dates(rows, regime=name) for name, rows in cases.groupby("regime"))
    assert len(found) == 684
    assert (found["state_pension_date"] == pd.to_datetime(found["pension_date"])).all()


def test_dates_are_taken_in_any_form_and_rows_keep_their_index():
    born = [date(1980, 1, 2), date(1954, 7, 31)]
    arrow = pa.table({"dob": born, "sex": ["M", "F"], "id": [9, 4]})
    frame = arrow.to_pandas(types_mapper=pd.ArrowDtype)
    for people in (frame.set_index("id"), frame.set_index(["dob", "id"]), arrow, arrow.to_pydict()):
        found = pension_dates(people)
        assert found["state_pension_age"].tolist() == [68, 65.75]
        assert found.index.equals(getattr(people, "index", pd.RangeIndex(2)))
    for day in (born[1], pd.Timestamp("1954-07-31 09:30"), np.datetime64("1954-07-31T00:00:00.000000000")):
        assert pension_age(day, "F").pension_date == date(2020, 5, 6)


def looked_up(rows, born):
    (row,) = (row for row in rows if row["born_from"] <= str(born) <= (row["born_to"] or "9"))
    if row["pension_date"]:
        return date.fromisoformat(row["pension_date"])
    year, month = divmod((born.year + int(row["years"])) * 12 + born.month - 1 + int(row["months"]), 12)
    last = calendar.monthrange(year, month + 1)[1]
    if (born.month, born.day, last) == (2, 29, 28):
        return date(year, 3, 1)
    return date(year, month + 1, min(born.day, last))


@pytest.mark.parametrize("regime", REGIMES)
@pytest.mark.parametrize("sex", ["male", "female"])
def test_matches_a_plain_search_of_the_timetable(regime, sex):
    with bundled_path("lookups/spa_timetable.csv").open() as file:
        rows = [
            row for row in csv.DictReader(file) if row["regime"] == regime and row["sex"] in (sex, "both")
        ]
    born = [date(1948, 2, 29) + timedelta(days) for days in range(0, 12_000, 7)]
    found = dates_due(np.array(born, dtype="datetime64[D]"), sex, find_timetable(regime))
    assert found.tolist() == [looked_up(rows, day) for day in born]


@pytest.mark.parametrize(
    ("born", "regime", "due"),
    [
        ("1952-02-29", "pre-reform", "2012-02-29"),
        ("1960-07-31", "act_2014", "2026-11-30"),
        ("1956-02-29", "act_2014", "2022-03-01"),
        ("1953-12-05", "Equal SPA", "2018-11-06"),
        ("1990-01-15", "equal_spa", "2055-01-15"),
        ("1953-12-05", "spa_68", "2017-07-06"),
        ("1965-01-15", "spa_68", "2031-01-15"),
        ("1965-01-15", "accelerated_spa_68", "2032-01-15"),
    ],
)
def test_a_womans_date_under_named_regimes(born, regime, due):
    assert str(pension_age(born, "F", regime=regime).pension_date) == due


def test_age_on_the_day():
    person = pension_age("20/07/1953", "female")
    assert (person.years, person.months, person.days) == (63, 11, 16)


def test_own_timetable(tmp_path):
    file = tmp_path / "review.csv"
    file.write_text(HEADER + "both,,05/04/1970,67,,\nboth,06/04/1970,,68,6,\n")
    assert pension_age("1970-04-05", "m", regime=file).pension_date == date(2037, 4, 5)
    assert pension_age("1970-04-06", "m", regime=file).pension_date == date(2038, 10, 6)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("both,,1970-04-05,67,,\nboth,1970-04-07,,68,,", "row 3.*gap.*1970-04-06"),
        ("both,,1970-04-05,67,,\nboth,1970-04-05,,68,,", "row 3.*overlaps"),
        ("both,,1970-04-05,67,,", "no male band follows"),
        ("male,,,67,,", "no rows for the sex female"),
        ("both,,,67.5,,", "whole age"),
        ("both,,,67,12,", "0 to 11"),
        ("both,,,,,", "either years or a pension_date"),
        ("both,,,,,2040-01-01", "not after born_to"),
        ("both,,05/04/70,67,,\nboth,06/04/70,,68,,", "two-digit year"),
    ],
)
def test_faulty_timetables_are_refused(tmp_path, rows, message):
    (tmp_path / "t.csv").write_text(HEADER + rows + "\n")
    with pytest.raises(InputError, match=message):
        read_timetable(tmp_path / "t.csv")


def test_a_file_of_several_regimes_needs_a_choice():
    with pytest.raises(InputError, match="Choose one with --regime"):
        read_timetable(bundled_path("lookups/spa_timetable.csv"))
