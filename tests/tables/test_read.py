import gzip
import zipfile
from datetime import date

import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from geomort.errors import GeomortWarning, InputError
from geomort.tables import files, layout
from geomort.tables.read import read_columns, read_table, sheet_names

SPELLINGS = {"id": [], "sex": ["gender"], "date_of_birth": ["dob"], "pension": [], "name": []}
PLAIN = (
    "id,sex,date_of_birth,pension,name\n"
    "001,male,1950-12-31,12345.60,Zoë\n"
    "002,female,1949-04-07,900,Renée\n"
    "003,female,1951-01-02,0.5,Siân\n"
)
EXPECTED = {
    "id": ["001", "002", "003"],
    "sex": ["male", "female", "female"],
    "born": [date(1950, 12, 31), date(1949, 4, 7), date(1951, 1, 2)],
    "pension": [12345.6, 900, 0.5],
    "name": ["Zoë", "Renée", "Siân"],
}


def members(path, **options):
    table = read_columns(path, SPELLINGS, SPELLINGS, **options)
    return {
        "id": list(table.text("id")),
        "sex": list(table.sexes("sex")),
        "born": list(table.dates("date_of_birth").dt.date),
        "pension": list(table.numbers("pension")),
        "name": list(table.text("name")),
    }


@pytest.fixture
def saved(tmp_path):
    def save(content, name="members.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


def with_dates(*dates):
    return (
        PLAIN.replace("1950-12-31", dates[0]).replace("1949-04-07", dates[1]).replace("1951-01-02", dates[2])
    )


FORMS = {
    "plain": PLAIN,
    **{encoding: PLAIN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    "one stray byte": PLAIN.encode().replace("ë".encode(), b"\xeb"),
    "gzip": gzip.compress(PLAIN.encode(), mtime=0),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "no last newline": PLAIN.strip(),
    "tabs": PLAIN.replace(",", "\t"),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "thousands points": PLAIN.replace(",", ";").replace(".", ",").replace("12345", "12.345"),
    "declared separator": "sep=|\n" + PLAIN.replace(",", "|"),
    "pounds": PLAIN.replace("12345.60", '"£12,345.60"'),
    "spaces before quotes": PLAIN.replace(",", ", ").replace("12345.60", '"12,345.60"'),
    "titles": "Members, as at 31 March\n\nExported:,today\n" + PLAIN,
    "blank rows": PLAIN.replace("\n002", "\n\n   \n,,,,\n002") + "\n\n",
    "trailing separator": PLAIN.replace("\n", ",\n"),
    "headings": PLAIN.replace("id,sex,date_of_birth,pension", " ID ,Gender,D.O.B.,Pension (£)"),
    "coded sexes": PLAIN.replace("female", "2").replace("male", "1"),
    "day first": with_dates("31/12/1950", "07/04/1949", "2.1.1951"),
    "month first": with_dates("12/31/1950", "4/7/1949", "1/2/1951"),
    "month names": with_dates("31-Dec-50", "7th April 1949", "Jan 2 1951"),
    "serials": with_dates("18628", "17995", "18630.5"),
    "times": with_dates("1950-12-31T00:00:00Z", "07/04/1949 00:00", "19510102"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", FORMS)
def test_every_saved_form_gives_the_same_members(saved, form):
    assert members(saved(FORMS[form])) == EXPECTED


@pytest.mark.parametrize(
    "ending",
    [
        "Source: the scheme, as at March, in £, a, b, c\n",
        "\nFigures are provisional until audited,,,,\nAsk the administrator\n",
        "Total,,,13246.1,\n",
        "id,sex,date_of_birth,pension,name\n",
    ],
)
def test_footnotes_and_totals_are_left_out_and_reported(saved, ending):
    with pytest.warns(GeomortWarning, match="left out .* row [56]"):
        assert members(saved(PLAIN + ending)) == EXPECTED


def test_a_last_row_with_one_value_is_data(saved):
    frame = read_table(saved("address,postcode\n1 Mill Lane,M1 1AE\n12 High Street North,\n"))
    assert list(frame["address"]) == ["1 Mill Lane", "12 High Street North"]


def test_a_single_column_keeps_its_gaps(saved):
    frame = read_table(saved("postcode\nM1 1AE\n\nS2 4SS\n\n"))
    assert list(frame["postcode"].fillna("")) == ["M1 1AE", "", "S2 4SS"]


def test_errors_give_the_row_that_a_spreadsheet_shows(saved):
    path = saved("Title\n\n" + PLAIN.replace("\n002", "\n\n002").replace("900", "nine"))
    with pytest.raises(InputError, match=r"members.csv, row 6, column pension: 'nine' is not a number"):
        members(path)


@pytest.mark.parametrize("from_1904", [False, True])
def test_workbook_with_notes_sheet_titles_and_bare_serials(tmp_path, from_1904):
    book = openpyxl.Workbook()
    if from_1904:
        book.epoch = CALENDAR_MAC_1904
    book.active.append(["Read this", "first"])
    sheet = book.create_sheet("Members")
    for row in (
        ["Members"],
        [],
        list(SPELLINGS),
        ["001", "M", date(1950, 12, 31), 12345.6, "Zoë"],
        ["002", 2, 17995 - 1462 * from_1904, 900, "Renée"],
        ["003", "F", "02/01/1951", "£0.50", "Siân"],
    ):
        sheet.append(row)
    book.save(tmp_path / "members.xlsx")
    assert members(tmp_path / "members.xlsx") == EXPECTED
    with pytest.raises(InputError, match=r"no sheet 'Staff'.*Members"):
        members(tmp_path / "members.xlsx", sheet="Staff")


def test_parquet_and_zip(tmp_path):
    frame = pd.DataFrame(EXPECTED).rename(columns={"born": "dob"})
    frame.to_parquet(tmp_path / "members.parquet")
    with zipfile.ZipFile(tmp_path / "members.zip", "w") as archive:
        archive.writestr("export/members.csv", PLAIN)
        archive.writestr("__MACOSX/export/._members.csv", "")
        archive.writestr("readme.txt", "About")
    assert members(tmp_path / "members.parquet") == members(tmp_path / "members.zip") == EXPECTED


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"%PDF-1.7", "is a PDF"),
        (bytes(range(256)) * 9, "not a table"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-12], "cut short"),
        (b"PK\x03\x04" + b"x" * 50, "cut short"),
        (b"PAR1" + b"x" * 50, "cut short"),
        (PLAIN[:-14], "stops in the middle of row 4"),
        (PLAIN.splitlines()[0] + "\n", "no rows"),
        (PLAIN.splitlines()[0], "no rows"),
        (PLAIN.replace("12345.60", "12,345.60"), "row 2: there are 6 values under 5 headings"),
        (PLAIN.replace("Renée", '"Renée'), "row 3: a quotation mark"),
        (PLAIN.replace("pension", "pay"), "no pension column.*--rename"),
        (PLAIN.replace("name", "sex"), "could each be the sex column"),
        (with_dates("31/12/1950", "12/31/1949", "1/1/1951"), "row 3.*month first.*row 2"),
        (with_dates("1950", "1949", "1951"), "'1950' is not a date"),
        ("id;sex;dob;pension;name\n1;M;1950-12-31;1.234;A\n", "could be in thousands"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_bad_files_are_refused_with_the_cause(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        members(saved(content))


def test_oversized_files_are_refused(saved, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 5000)
    monkeypatch.setattr(layout, "MAX_ROWS", 100)
    with pytest.raises(InputError, match="GB unpacked"):
        read_table(saved(gzip.compress(b"a,b\n" * 10_000)))
    with pytest.raises(InputError, match="limit of 100 rows"):
        read_table(saved("a,b\n" * 500))


def test_rename_maps_an_unknown_heading(saved):
    assert members(saved(PLAIN.replace("pension", "Pay pa")), rename={"pay PA": "pension"}) == EXPECTED


def test_a_silent_column_follows_its_neighbours(saved):
    path = saved("born;died;pay;rate\n12/31/1950;1/2/2010;1.234;0,5\n")
    table = read_columns(path, dict.fromkeys(["born", "died", "pay", "rate"], ()))
    assert list(table.dates("died").dt.date) == [date(2010, 1, 2)]
    assert list(table.numbers("pay")) == [1234]


def test_sheet_chooses_among_the_tables_in_a_zip(tmp_path):
    with zipfile.ZipFile(tmp_path / "both.zip", "w") as archive:
        archive.writestr("data/males.csv", "age,count\n65,1\n")
        archive.writestr("data/females.csv", "age,count\n65,2\n")
    assert sheet_names(tmp_path / "both.zip") == ["data/males.csv", "data/females.csv"]
    assert read_table(tmp_path / "both.zip", sheet="females")["count"].tolist() == ["2"]
    with pytest.raises(InputError, match="--sheet"):
        read_table(tmp_path / "both.zip")
