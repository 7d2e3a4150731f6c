import numpy as np
import pandas as pd
import pytest

from geomort import GeomortWarning, InputError, load_mortality, read_rates
from geomort.life.table import qx_from_hazard

AGES, YEARS = pd.Index(range(20, 121), name="age"), pd.Index(range(2021, 2041), name="year")
RATES = pd.DataFrame(np.add.outer((90 - AGES) / 4000, (YEARS - 2025) / 2000), AGES, YEARS)
FACTORS = (1 - RATES).cumprod(axis="columns")


def qx(mortality, year, sex="male"):
    return qx_from_hazard(mortality.by_age(sex, year))


def by_loop(age, year, rates=RATES):
    rate = qx(load_mortality(), 2023)[age]
    for step in range(2024, year + 1):
        rate *= 1 - rates.at[max(age, 20), min(step, 2040)]
    return rate


GRIDS = {
    "rates": RATES.to_csv(),
    "titled, with open ends and a blank corner": "Scale ZZ\n\n"
    + RATES.rename(index={20: "<= 20"}, columns={2040: "2040+"}).rename_axis(None).to_csv(),
    "per cent signs": RATES.map("{:.4%}".format).to_csv(),
    "per cent in the title": "Improvement, % a year\n" + (100 * RATES).to_csv(),
    "a row for each year": RATES.stack().rename("Improvement rate").to_csv(),
    "factors": FACTORS.to_csv(),
    "factors from the base year": FACTORS.div(FACTORS[2023], axis="index").loc[:, 2023:].to_csv(),
    "factors from the year after": FACTORS.div(FACTORS[2023], axis="index").loc[:, 2024:].to_csv(),
    "factors from long before": (0.8 * FACTORS).to_csv(),
    "one year's factors": (1 - RATES).to_csv(),
    "one year's factors after a column of ones": (1 - RATES)
    .reindex(columns=range(2020, 2041), fill_value=1)
    .to_csv(),
    "factors under a title with a percentage": "Made up [1.25%]\n" + FACTORS.to_csv(),
    "factors as percentages": (100 * FACTORS).to_csv(),
    "cumulative improvements": "Cumulative improvement\n" + (1 - FACTORS).to_csv(),
    "fractions under a title of per cent": "Improvement (% a year)\n" + RATES.to_csv(),
    "a column headed rate": RATES.stack().rename("rate").to_csv(),
    "ages to 150": RATES.reindex(range(20, 151), fill_value=0).to_csv(),
    "years down": RATES.T.to_csv(),
    "dates across": RATES.rename(columns="01/01/{}".format).to_csv(),
    "an ultimate rate": RATES.rename(columns={2040: "Ultimate"}).to_csv(),
}


@pytest.mark.parametrize("layout", GRIDS)
def test_a_grid_equals_a_plain_loop(layout, tmp_path):
    (tmp_path / "grid.csv").write_text(GRIDS[layout], "utf-8")
    mortality = load_mortality(projection=tmp_path / "grid.csv")
    for age, year in ((10, 2030), (65, 2023), (65, 2024), (80, 2040), (100, 2060)):
        assert qx(mortality, year)[age] == pytest.approx(by_loop(age, year))
    assert qx(mortality, 2060)[120] == pytest.approx(1)


def test_grids_by_sex_from_sheets_or_a_column_or_a_mapping(tmp_path):
    grids = {"male": RATES.reset_index(), "female": (2 * RATES).reset_index()}
    with pd.ExcelWriter(tmp_path / "grids.xlsx") as book:
        for sex, grid in grids.items():
            grid.to_excel(book, sheet_name=f"{sex}s", index=False)
    stacked = pd.concat(grids, names=["sex"]).reset_index("sex")
    for source in (tmp_path / "grids.xlsx", stacked, grids):
        mortality = load_mortality(projection=source)
        falls = [qx(mortality, 2030, sex)[70] / qx(mortality, 2029, sex)[70] for sex in grids]
        assert falls == pytest.approx([1 - RATES.at[70, 2030], 1 - 2 * RATES.at[70, 2030]])


@pytest.mark.parametrize("rates", [RATES, 0 * RATES + 0.008 + (YEARS - 2021).to_numpy() / 4000])
def test_unmarked_percentages_are_read_with_a_warning(rates):
    with pytest.warns(GeomortWarning, match="read as percentages"):
        mortality = load_mortality(projection=(100 * rates).reset_index())
    assert qx(mortality, 2035)[70] == pytest.approx(by_loop(70, 2035, rates))


def test_small_percentages_are_not_taken_for_fractions():
    mortality = load_mortality(projection={"age": AGES, "improvement (%)": 0.2})
    assert qx(mortality, 2033)[70] == pytest.approx(by_loop(70, 2023) * 0.998**10)


def test_an_unusual_reading_is_said():
    with pytest.warns(GeomortWarning, match="yearly factors, which end by improving 5.00%"):
        load_mortality(projection=(0 * RATES + 0.95).reset_index())


@pytest.mark.filterwarnings("ignore:.*left out")
@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_one_sexs_grid_above_the_others(suffix, tmp_path):
    def block(label, rates):
        return [[label], ["Age", *YEARS], *map(list, rates.itertuples()), []]

    rows = [*block("Females", 2 * RATES), *block("Males", RATES), ["Note: made up for males"]]
    cells = pd.DataFrame([dict(enumerate(row)) for row in rows], dtype=object)
    (cells.to_csv if suffix == "csv" else cells.to_excel)(tmp_path / f"g.{suffix}", header=False, index=False)
    mortality = load_mortality(projection=tmp_path / f"g.{suffix}")
    falls = [qx(mortality, 2030, sex)[70] / qx(mortality, 2029, sex)[70] for sex in ("male", "female")]
    assert falls == pytest.approx([1 - RATES.at[70, 2030], 1 - 2 * RATES.at[70, 2030]])


def test_a_cmi_projections_name_gives_its_sex(tmp_path):
    RATES.to_csv(path := tmp_path / "CMI_2099_F.csv")
    assert list(load_mortality(projection=path).hazards) == ["female"]
    with pytest.warns(GeomortWarning, match="given for males are those of females"):
        load_mortality(projection={"M": path, "F": path})


def test_one_rate_for_each_age_serves_every_year():
    mortality = load_mortality(projection={"age": AGES, "improvement": RATES[2030]})
    assert qx(mortality, 2033)[70] == pytest.approx(by_loop(70, 2023) * (1 - RATES.at[70, 2030]) ** 10)


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        (RATES.loc[:, 2030:], "start in 2030, but the base table is for 2023"),
        (RATES.drop(index=70), "no number for age 70"),
        (RATES.drop(columns=2030), "in 2030"),
        (pd.concat([RATES, RATES], axis="columns"), "a year twice"),
        (1 - FACTORS, "Write an improvement of 1.25%"),
        (0 * RATES + 0.2, "Write an improvement of 1.25%"),
        (RATES.rename(columns="Born {}".format), "by year of birth"),
        (0 * RATES + 1.0, "Write an improvement of 1.25%"),
    ],
)
def test_a_faulty_grid_is_refused(grid, message):
    with pytest.raises(InputError, match=message):
        load_mortality(projection=grid.reset_index())


def test_a_grid_is_not_taken_for_rates():
    for reader in (read_rates, load_mortality):
        with pytest.raises(InputError, match="grid of improvements"):
            reader(RATES.abs().reset_index())


def test_past_rates_lend_their_trend_and_not_their_last_years_luck():
    cells = pd.MultiIndex.from_product([range(2000, 2022), range(50, 101)], names=["year", "age"]).to_frame()
    mx = (
        3e-5
        * np.exp(0.095 * cells["age"])
        * 0.98 ** (cells["year"] - 2000)
        * (1 + 0.2 * (cells["year"] >= 2020))
    )
    with pytest.warns(GeomortWarning, match="no projection"):
        mortality = load_mortality(projection=mx.rename("mx").reset_index())
    assert qx(mortality, 2033)[70] == pytest.approx(by_loop(70, 2023) * 0.98**10)


def test_the_shared_grid(real_data):
    path = real_data.parent / "inputs/tables/improvement_grid.csv"
    rates = pd.read_csv(path, index_col=0).rename(columns=int)
    assert qx(load_mortality(projection=path), 2050)[75] == pytest.approx(by_loop(75, 2050, rates))
