import pytest


def test_one_person(cli):
    assert cli.json("pension-age", "31/07/1954", "--sex", "F")["pension_date"] == "2020-05-06"
    text = cli("pension-age", "1954-07-31", "--sex", "female", "--regime", "pre-reform").stdout
    assert "on 31 July 2014, aged 60" in text


def test_a_table_keeps_its_rows_and_columns(cli, tmp_path):
    file = tmp_path / "people.csv"
    file.write_text("ref,Gender,Arrived\n007,F,31/07/1954\n008,M,31/07/1960\n")
    assert cli("pension-age", file, "--rename", "Arrived=date_of_birth").stdout.splitlines()[1:] == [
        "007,F,31/07/1954,2020-05-06,65.75",
        "008,M,31/07/1960,2026-11-30,66.3333",
    ]


def test_an_ignored_column_settles_a_tie_and_is_still_written(cli, tmp_path):
    file = tmp_path / "people.csv"
    file.write_text("sex,DOB,Born\nF,31/07/1954,Leeds\n")
    assert "could each be" in cli.error("pension-age", file)
    assert "Leeds,2020-05-06" in cli("pension-age", file, "--ignore", "born").stdout


def test_own_timetable(cli, tmp_path):
    file = tmp_path / "seventy.csv"
    file.write_text("sex,born_from,born_to,Retires\nboth,,,70\n")
    summary = cli.json(
        "pension-age", "1980-01-02", "--sex", "m", "--timetable", file, "--rename", "Retires=years"
    )
    assert (summary["regime"], summary["pension_date"]) == ("seventy", "2050-01-02")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["1954-02-30", "--sex", "m"], "not a date of birth"),
        (["1954", "--sex", "m"], "not a date of birth"),
        (["1954-02-03"], "--sex"),
        (["1954-02-03", "--sex", "m", "--regime", "act_1066"], "Choose from pre_1995"),
        (["absent.csv"], "does not exist"),
    ],
)
def test_mistakes(cli, arguments, message):
    assert message in cli.error("pension-age", *arguments)
