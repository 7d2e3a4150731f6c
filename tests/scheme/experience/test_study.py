import numpy as np
import pandas as pd
import pytest

import geomort
from geomort import GeomortWarning, StudyRules, StudySettings
from geomort.geography.areas import area_table
from geomort.risk.index import load_index

QUICK, YEARS = StudySettings(simulations=0), (2005, 2016)
HEADER = "id,sex,date_of_birth,date_of_retirement,date_of_death,date_of_exit,pension,postcode,type\n"
TOY = """a,M,1940-01-01,2005-01-01,,,100,FY1 1AD,
b,M,1940-01-01,2003-01-01,,,50,fy11ad,
b,M,1940-01-01,2003-01-01,,,50,fy11ad,
c,F,1940-01-01,1985-01-01,,,100,,
d,F,1940-01-01,1985-01-01,,,100,,spouse
e,M,1902-01-01,1967-01-01,,,100,,
f,M,1940-01-01,2005-01-01,2004-01-01,,100,,
g,M,1940-01-01,2005-01-01,,2004-01-01,100,,
h,M,1940-01-01,2005-01-01,2010-01-01,,100,,
h,M,1940-01-01,2005-01-01,2011-01-01,,100,,
i,M,1920-01-01,2005-01-01,,,100,,
j,M,1940-01-01,1995-01-01,,,100,,ill health
k,?,1940-01-01,2005-01-01,,,100,,
"""


@pytest.fixture(scope="module")
def scheme():
    return geomort.simulate_scheme(12_000, seed=2)


def test_every_row_is_a_life_or_is_listed_with_its_reason(cli, tmp_path):
    (tmp_path / "toy.csv").write_text(HEADER + TOY)
    summary = cli.json("experience", tmp_path / "toy.csv", "--years", "2005-2006", "--out", tmp_path)
    rejected = pd.read_csv(tmp_path / "rejected.csv", index_col="row")
    assert rejected["reason"].to_dict() == {
        **dict.fromkeys([3, 4], "merged with another row for the same life"),
        5: "retired before 50",
        7: "born before 1903",
        8: "date_of_death is before retirement",
        9: "date_of_exit is before retirement",
        **dict.fromkeys([10, 11], "rows for one life disagree on date_of_death"),
        12: "retired after 80",
        13: "type ill_health is not studied",
        14: "sex is unreadable",
    }
    assert rejected["merged_into_row"].dropna().tolist() == [2, 2]
    men = pd.read_csv(tmp_path / "exposure.csv").query("sex == 'male'").sum(numeric_only=True)
    assert [summary["lives"], men["exposure"], men["exposure_amount"]] == pytest.approx(
        [2, 730 / 365.25, 150 * 730 / 365.25]
    )


def test_limits_can_be_changed(tmp_path):
    (tmp_path / "toy.csv").write_text(HEADER + TOY)
    rules = StudyRules(
        retirement_ages=(40, 90), born_from=1900, merge="id", types=("pensioner", "ill_health")
    )
    study = geomort.experience(tmp_path / "toy.csv", years=(2005, 2006), rules=rules, settings=QUICK)
    assert "".join(study.lives["id"]) == "abceij"


@pytest.mark.parametrize(("types", "ending"), [((), "give at least one"), (("pensoner",), "not 'pensoner'")])
def test_types_that_cannot_be_studied_are_refused(types, ending):
    with pytest.raises(geomort.InputError, match=f"types to study from pensioner.*{ending}"):
        StudyRules(types=types)


def test_tests_without_their_data_are_skipped_and_the_rest_run(scheme):
    study = geomort.experience(scheme, years=YEARS, settings=QUICK)
    assert {"region", "north_south", "index", "index_trend", "pension_amount"} <= {
        test.name for test in study.tests
    }
    reasons = {test.name: test.reason for test in study.skipped}
    assert "data fetch imd_2019" in reasons["imd"] and "--benchmark" in reasons["cbdx_trend"]
    assert all(test.significant and test.effect < 0 for test in study.tests if test.name == "index_trend")
    for name in ("region", "north_south", "index"):
        assert study.splits[name].exposure.sum() == pytest.approx(study.exposure.exposure.sum())


def test_with_the_imd_and_a_benchmark_every_test_runs(scheme, cli, tmp_path):
    noise = np.random.default_rng(0).lognormal(0, 0.3, len(area_table()))
    (load_index().table["index"] * noise).rank(ascending=False, method="first").rename("imd_rank").to_csv(
        tmp_path / "imd2019.csv"
    )
    rates = geomort.simulate_rates(years=(2005, 2016))
    deciles = [
        rates.assign(decile=decile, deaths=rates["deaths"] * (1.55 - 0.1 * decile)) for decile in range(1, 11)
    ]
    pd.concat(deciles).to_csv(tmp_path / "deciles.csv", index=False)
    scheme.assign(grade=np.arange(len(scheme)) % 4).to_csv(tmp_path / "members.csv", index=False)
    cli("data", "add", tmp_path / "imd2019.csv", tmp_path / "deciles.csv")
    flags = [
        "--years",
        "2005-2016",
        "--by",
        "grade",
        "--group",
        "10",
        "--simulations",
        "100",
        "--out",
        tmp_path / "out",
    ]
    summary = cli.json("experience", tmp_path / "members.csv", *flags)
    tests = {test["name"]: test for test in summary["tests"] if test["sex"] == "male"}
    assert summary["skipped"] == [] and len(tests) == 15
    assert [
        tests[name]["degrees_of_freedom"] for name in ("benchmark_level", "benchmark_trend", "cbdx_trend")
    ] == [300, 275, 22]
    assert tests["benchmark_level"]["p_value"] < 0.05 and tests["index_beyond_imd"]["p_value"] < 0.05
    assert all(
        (test["statistic"] > test["critical"]) == (test["p_value"] < 0.05)
        for test in tests.values()
        if abs(test["p_value"] - 0.05) > 0.02
    )
    assert "nearest to that of decile" in summary["among_deciles"]["male"]


def test_pension_thirds_are_equal_and_only_for_the_first_of_the_month(scheme):
    study = geomort.experience(scheme, years=YEARS, settings=QUICK)
    men = study.lives.query("sex == 'male' and kind == 'pensioner'")
    pensions = men.loc[men["date_of_retirement"].dt.day == 1, "pension"]
    assert [(pensions < limit).mean() for limit in study.pension_thresholds["male"]] == pytest.approx(
        [1 / 3, 2 / 3], abs=0.001
    )


def test_the_recommended_table_follows_buhlmann_and_prices(scheme, tmp_path, cli):
    settings = StudySettings(simulations=0, by_amounts=False)
    study = geomort.experience(scheme, years=YEARS, settings=settings)
    row, deaths = study.ratings.loc["male"], study.exposure.of("male")[0].sum()
    expected = deaths / row["own_rating"] * row["postcode_rating"]
    # The mean of a gamma prior worth 100 deaths, updated by Poisson deaths.
    assert row["multiplier"] == pytest.approx((100 + deaths) / (100 + expected))
    assert row["multiplier"] == pytest.approx(1, abs=0.12)
    study.base_table().to_csv(tmp_path / "base.csv", index=False)
    tables = [geomort.load_mortality(table, improvement=0.01) for table in (tmp_path / "base.csv", None)]
    assert tables[0].by_age("male", 2030)[70] / tables[1].by_age("male", 2030)[70] == pytest.approx(
        row["multiplier"], rel=1e-5
    )


def test_years_that_the_records_do_not_cover_are_noticed(scheme):
    with pytest.warns(GeomortWarning, match="too few deaths in 2016"):
        geomort.experience(
            scheme.assign(date_of_death=scheme["date_of_death"].where(lambda died: died < "2016")),
            years=YEARS,
            settings=QUICK,
        )


@pytest.mark.parametrize("case", ["200 lives", "no women die", "one region", "no deaths or extras"])
def test_thin_schemes_get_a_sensible_report(scheme, cli, tmp_path, case):
    members = {
        "200 lives": scheme[:200],
        "no women die": scheme[:600].assign(
            date_of_death=lambda rows: rows["date_of_death"].where(rows["sex"] == "male")
        ),
        "one region": scheme[:600].assign(postcode="SW1A 1AA"),
        "no deaths or extras": scheme[:50].assign(date_of_death=None).drop(columns=["pension", "postcode"]),
    }[case]
    members.to_csv(tmp_path / "members.csv", index=False)
    geomort.simulate_rates(years=(2005, 2016)).to_csv(tmp_path / "rates.csv", index=False)
    flags = [
        "--years",
        "2005-2016",
        "--simulations",
        "100",
        "--benchmark",
        tmp_path / "rates.csv",
        "--out",
        tmp_path,
    ]
    summary = cli.json("experience", tmp_path / "members.csv", *flags)
    assert all(0 < test["p_value"] <= 1 and test["statistic"] >= 0 for test in summary["tests"])
    assert all(0.5 < row["multiplier"] < 1.5 for row in summary["ratings"].values())
    assert (
        "too few to find" in (text := (tmp_path / "report.html").read_text())
        and ">nan" not in text
        and " nan" not in text
    )
