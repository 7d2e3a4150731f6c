"""One made-up table, dressed in each layout, must give the same rates."""

import numpy as np
import pandas as pd
import pytest

from geomort import GeomortWarning, InputError, load_mortality
from geomort.life.table import qx_from_hazard

AGES = np.arange(60, 121)
QX = np.append((-np.expm1(-3e-5 * np.exp(0.094 * AGES[:-1]))).round(6), 1)


def qx(mortality, sex="male"):
    return qx_from_hazard(mortality.by_age(sex, 2030))[60:]


def padded(below, above, last=120):
    rates = pd.Series(QX, AGES).loc[:last].reindex(range(126))
    return {"age": rates.index, "qx": rates.where(rates.index >= 60, below).where(rates.index <= last, above)}


LAYOUTS = {
    "per thousand": {"age": AGES, "qx per 1,000": 1000 * QX},
    "1000 qx": {"x": AGES, "1000qx": 1000 * QX},
    "per 100,000": {"Age (years)": AGES, "Mortality rate (per 100,000)": 1e5 * QX},
    "per cent": {"age": AGES, "qx (%)": 100 * QX},
    "per cent signs": {"age": AGES, "qx %": [f"{100 * q:.4f}%" for q in QX]},
    "closing at 1000": {"age": AGES, "qx": 1000 * QX},
    "CMI ultimate": {"Age x": AGES, "Durations 0+": QX},
    "CMI select": {"Age x": AGES, "Duration 0": QX / 2, "Duration 1": QX * 0.8, "Durations 2+": QX},
    "select": {"age": AGES, "q[x]": QX / 2, "q[x-1]+1": QX * 0.8, "Ultimate": QX},
    "select, then qx": {"x": AGES, "q[x]": QX / 2, "q[x-1]+1": QX * 0.8, "qx": QX},
    "select by age at entry": {"x": AGES - 2, "q[x]": QX / 2, "q[x]+1": QX * 0.8, "q(x+2)": QX, "x+2": AGES},
    "with attained ages": {"Age": AGES - 2, "1": QX / 2, "2": QX * 0.8, "Ultimate": QX, "Attained age": AGES},
    "a share of a table": {"Age": AGES, "Female (95% S9PFA)": QX / 2, "Male (95% S9PMA)": QX},
    "words run together": {"Age": AGES, "FemaleQx": QX / 2, "MaleQx": QX},
    "a life table": {"age": AGES, "mx": -np.log1p(-QX * 0.999), "qx": QX, "lx": 1e5, "ex": 9},
    "by sex, per thousand": {"age": AGES, "Males per 1000": 1000 * QX, "Females per 1000": 900 * QX},
    "named for the table": {"Age": AGES[::-1], "S9PMA": QX[::-1]},
    "named for two tables": {"Age": AGES, "S9PFA_L": QX / 2, "S9PMA_L": QX},
    "initials": {"age": AGES, "qx_f": QX / 2, "qx_m": QX},
    "death rates that close": {"age": AGES, "Death rate": QX},
    "zeros": padded(0, 0),
    "blanks": padded(np.nan, np.nan),
    "ones": padded(0, 1),
}


@pytest.mark.filterwarnings("ignore::geomort.GeomortWarning")
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_rates(layout, tmp_path):
    pd.DataFrame(LAYOUTS[layout]).to_csv(tmp_path / "table.csv", index=False)
    mortality = load_mortality(tmp_path / "table.csv")
    assert qx(mortality) == pytest.approx(QX)
    assert np.isnan(mortality.by_age("male", 2030)[59])


@pytest.mark.parametrize("above", [0, np.nan])
def test_a_table_padded_above_is_closed_as_if_it_stopped(above):
    table = pd.DataFrame(padded(0, above, last=100))
    table.loc[120, "qx"] = 1
    assert qx(load_mortality(table)) == pytest.approx(qx(load_mortality({"age": AGES[:41], "qx": QX[:41]})))


def test_the_use_of_ultimate_rates_is_said():
    with pytest.warns(GeomortWarning, match="ultimate rates, 'Durations 2\\+', are used"):
        assert "(ultimate rates)" in load_mortality(LAYOUTS["CMI select"]).description


@pytest.mark.parametrize(
    ("table", "message", "remedy"),
    [
        ({"age": AGES, "Light": QX / 2, "Heavy": QX}, "no qx column", {"rename": {"Heavy": "qx"}}),
        (
            {"age": AGES, "Duration 0": QX / 2, "Duration 1": QX},
            "no qx column",
            {"rename": {"Duration 1": "qx"}},
        ),
        ({"age": AGES, "q": QX / 2, "qx": QX}, "could each hold", {"ignore": "q"}),
        ({"age": AGES[:-1], "qx": 1000 * QX[:-1]}, "qx=qx per 1000", {"rename": {"qx": "qx per 1000"}}),
        ({"age": AGES, "mu": QX}, "no qx column", {"rename": {"mu": "qx"}}),
        ({"Alter": AGES, "qx": QX}, "no age column", {"rename": {"Alter": "age"}}),
    ],
)
def test_a_doubt_is_refused_and_the_advice_settles_it(table, message, remedy):
    with pytest.raises(InputError, match=message):
        load_mortality(table)
    assert qx(load_mortality(table, **remedy))[:-1] == pytest.approx(QX[:-1])


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize(
    "header",
    [
        [[None, "Females", "Males"], ["Age", "qx", "qx"]],
        [["Age", "S9PFA", "S9PMA"], ["x", "qx", "qx"]],
        [["Sex", "Female", "Male"], ["Year", 2013], [], ["Age", "F", "M"]],
    ],
)
def test_the_rows_above_the_header_keep_the_sexes_apart(header, suffix, tmp_path):
    rows = pd.DataFrame([dict(enumerate(row)) for row in [*header, *zip(AGES, QX / 2, QX, strict=True)]])
    (rows.to_csv if suffix == "csv" else rows.to_excel)(tmp_path / f"t.{suffix}", header=False, index=False)
    mortality = load_mortality(tmp_path / f"t.{suffix}")
    assert [qx(mortality)[5], qx(mortality, "female")[5]] == pytest.approx([QX[5], QX[5] / 2])


def test_two_columns_of_qx_that_nothing_tells_apart_are_refused(tmp_path):
    pd.DataFrame(np.c_[AGES, QX, QX / 2], columns=["age", "qx", "qx"]).to_csv(tmp_path / "t.csv", index=False)
    with pytest.raises(InputError, match="could each hold"):
        load_mortality(tmp_path / "t.csv")


def test_unread_rates_and_a_table_used_for_the_other_sex_are_said(tmp_path):
    with pytest.warns(GeomortWarning, match="and not from 'spouse qx'"):
        load_mortality({"age": AGES, "qx": QX, "spouse qx": QX / 2})
    pd.DataFrame({"age": AGES, "qx": QX}).to_csv(tmp_path / "S9PMA.csv", index=False)
    with pytest.warns(GeomortWarning, match="named as a table of males"):
        assert qx(load_mortality(tmp_path / "S9PMA.csv"), "female") == pytest.approx(QX)


def test_a_zero_among_the_rates_is_refused():
    with pytest.raises(InputError, match="nobody dies at age 70"):
        load_mortality({"age": AGES, "qx": np.where(AGES == 70, 0, QX)})


@pytest.fixture
def cmi(tmp_path):
    tables = {"PMA99": ("Pensioners, males, amounts", 1), "PML99": ("Pensioners, males, lives", 1.1)}
    tables["PFA99"] = ("Pensioners, females, amounts", 0.7)
    with pd.ExcelWriter(tmp_path / "cmi.xlsx") as book:
        pd.DataFrame([["Made-up rates"], ["Age"]]).to_excel(
            book, sheet_name="NOTES", header=False, index=False
        )
        for name, (title, share) in tables.items():
            rows = [
                [title],
                [],
                ["Age x", "Durations 0+"],
                [],
                *zip(AGES, np.minimum(share * QX, 1), strict=True),
            ]
            cells = pd.DataFrame([dict(enumerate(row)) for row in rows])
            cells.to_excel(book, sheet_name=name, header=False, index=False)
    return tmp_path / "cmi.xlsx"


def test_a_cmi_workbook_asks_which_sheet_and_keeps_each_to_its_sex(cmi):
    with pytest.raises(InputError, match=r"PMA99, PML99, PFA99.*--sheet"):
        load_mortality(cmi)
    assert list(load_mortality(cmi, sheet="pfa99").hazards) == ["female"]
    both = load_mortality(cmi, sheet={"male": "PMA99", "female": "PFA99"})
    assert [qx(both)[5], qx(both, "female")[5]] == pytest.approx([QX[5], 0.7 * QX[5]])
    with pytest.warns(GeomortWarning, match="table of males, and is used for females"):
        assert qx(load_mortality({"female": cmi}, sheet="PMA99"), "female") == pytest.approx(QX)


def xtbml(*tables, power=0):
    head = "<ContentClassification><TableName>Made up - Female</TableName></ContentClassification>"
    meta = f"<MetaData><ScalingFactor>{power}</ScalingFactor></MetaData>"
    body = "".join(f"<Table>{meta}<Values>{values}</Values></Table>" for values in tables)
    return f'\ufeff<?xml version="1.0" encoding="utf-8"?>\n<XTbML>{head}{body}</XTbML>'


def axis(keys, values):
    return (
        "<Axis>"
        + "".join(f'<Y t="{key}">{value}</Y>' for key, value in zip(keys, values, strict=True))
        + "</Axis>"
    )


SELECT = "".join(
    f'<Axis t="{age}">{axis([1, 2], [q / 2, q / 2])}</Axis>' for age, q in zip(AGES, QX, strict=True)
)
SOA_HEAD = 'Table Name:,"Made up \u2013 Female, ANB"\nTable Identity:,0\n\n'
SOA_SELECT = "Table # ,1\nScaling Factor:,0\n\nRow\\Column,1,2\n60,0.001,0.002\n61,0.002,0.003\n\n"
SOA_ULTIMATE = "Table # ,2\nScaling Factor:,0\n\nRow\\Column,1,\n" + "".join(
    f"{age},{q},\n" for age, q in zip(AGES, QX, strict=True)
)


@pytest.mark.filterwarnings("ignore::geomort.GeomortWarning")
@pytest.mark.parametrize(
    "content",
    [
        xtbml(axis(AGES, QX)).encode(),
        xtbml(axis(AGES, 1000 * QX), power=3).encode(),
        xtbml(SELECT, axis(AGES, QX)).encode(),
        (SOA_HEAD + SOA_ULTIMATE).encode("cp1252"),
        (SOA_HEAD + SOA_SELECT + SOA_ULTIMATE).encode("cp1252"),
    ],
    ids=["xml", "scaled xml", "select xml", "csv", "select csv"],
)
def test_the_society_of_actuaries_formats(content, tmp_path):
    (tmp_path / "t1").write_bytes(content)
    mortality = load_mortality(tmp_path / "t1")
    assert list(mortality.hazards) == ["female"] and qx(mortality, "female") == pytest.approx(QX)


def test_an_xtbml_improvement_scale_is_a_grid(tmp_path):
    scale = "".join(f'<Axis t="{age}">{axis([2024, 2025, 2026], [0.01, -0.02, 0.03])}</Axis>' for age in AGES)
    (tmp_path / "scale.xml").write_text(xtbml(scale), "utf-8")
    improved = qx(load_mortality(projection=tmp_path / "scale.xml"), "female")
    assert improved[5] == pytest.approx(qx(load_mortality(), "female")[5] * 0.99 * 1.02 * 0.97**5)


@pytest.mark.filterwarnings("ignore::geomort.GeomortWarning")
def test_the_shared_tables(real_data):
    folder = real_data.parent / "inputs/tables"
    clean = qx(load_mortality(folder / "clean.csv"))
    for name in ("select", "per_thousand", "zeros_below_60"):
        assert qx(load_mortality(folder / f"{name}.csv")) == pytest.approx(clean)
    closed = qx(load_mortality(folder / "zeros_above_100.csv"))
    assert closed[:41] == pytest.approx(clean[:41]) and (np.diff(closed) > 0).all()
    with pytest.raises(InputError, match="grid of improvements"):
        load_mortality(folder / "improvement_grid.csv")
    with pytest.warns(GeomortWarning, match="2024 has too few deaths"):
        assert load_mortality(folder / "half_a_last_year.csv").base_year == 2023
