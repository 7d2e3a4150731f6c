import numpy as np
import pandas as pd
import pytest

import geomort
from geomort.trends.cohorts import select


def smooth():
    table = pd.MultiIndex.from_product([range(1940, 2020), range(100)], names=["year", "age"]).to_frame(
        index=False
    )
    return table.assign(mx=2e-4 * np.exp(0.08 * table["age"] - 0.015 * (table["year"] - 1940)), exposure=1e5)


def planted():
    table = smooth()
    return table.assign(mx=table["mx"] * np.where(table["year"] - table["age"] >= 1915, 0.9, 1))


def noisy():
    table = smooth().query("year < 1975 and age < 30")
    return select.by_cohort(
        table.pivot(index="age", columns="year", values="mx")
        * np.random.default_rng(0).lognormal(0, 0.05, (30, 35))
    )


def test_a_smooth_surface_has_no_select_cohort():
    assert geomort.study_cohorts(smooth()).select == {name: [] for name in select.CRITERIA}


def test_each_criterion_finds_a_planted_cohort():
    found = geomort.study_cohorts(planted()).select
    assert [found[name] for name in ("mortality", "longevity", "percentile")] == [[1915]] * 3
    assert 1915 in found["five_year"] and max(abs(year - 1915) for year in found["five_year"]) < 5


def test_definition_1_equals_a_plain_loop():
    rates, scores = noisy(), select.scores(noisy())["mortality"]
    for born in range(1930, 1958):
        wins = []
        for age in rates.index:
            before, own, after = (
                1 - rates.at[age, z] / rates.at[age, z - 1] for z in (born - 1, born, born + 1)
            )
            wins += [own > before and own > after] if not np.isnan(before + own + after) else []
        assert scores[born] == pytest.approx(np.mean(wins) if len(wins) >= 15 else np.nan, nan_ok=True)


@pytest.mark.parametrize("window", [3, 9])
def test_willets_smoothing_equals_a_regression(window):
    births = np.arange(window) + 1945 - window // 2
    slope = np.polyfit(births, np.log(noisy().loc[12, births]), 1)[0]
    assert select.smoothed_improvement(noisy(), window).at[12, 1945] == pytest.approx(1 - np.exp(slope))


def test_costs_and_ageing_match_closed_forms_at_a_constant_rate():
    study = geomort.study_cohorts(smooth().assign(mx=0.05))
    terms = (np.exp(-0.05) / 1.03) ** np.arange(35)
    assert study.costs.loc[1900, ["annuity", "duration"]].tolist() == pytest.approx(
        [terms.sum(), terms @ np.arange(35) / terms.sum() / 1.03], rel=1e-5
    )
    assert study.ageing.loc[2000].tolist() == pytest.approx([0.35, terms.cumsum().sum()])


def test_the_command_reports_the_jump_and_agreement(cli, tmp_path):
    for name in ("here", "there"):
        planted().to_csv(tmp_path / f"{name}.csv", index=False)
    summary = cli.json(
        "cohorts", tmp_path / "here.csv", "--compare", tmp_path / "there.csv", "--out", tmp_path / "out"
    )
    assert summary["largest_jumps"][0]["cohort"] == 1915
    assert summary["agreement"]["there.csv"]["shared"] == [1915]
    assert "at least 18 years" in cli.error("cohorts", tmp_path / "here.csv", "--years", "2000-2010")
    assert "odd" in cli.error("cohorts", tmp_path / "here.csv", "--window", "4")


def test_mens_1919_and_1921_cohorts_are_select(real_data):
    study = geomort.study_cohorts(real_data / "national/GBRTENW.Mx_1x1.txt", "male", years=(1841, 2002))
    assert {1919, 1921} <= set(study.select["mortality"]) and len(study.select["mortality"]) < 6
