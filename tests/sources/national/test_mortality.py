from itertools import product

import numpy as np
import pandas as pd
import pytest

from geomort import GeomortWarning, InputError
from geomort.life.table import life_expectancy, qx_from_hazard
from geomort.sources.national.mortality import load_mortality
from scripts.validate.mortality_tables import expectancy

AGES = np.arange(50, 101)
HAZARD = 3e-5 * np.exp(0.095 * AGES)
TABLE = pd.DataFrame({"age": AGES, "qx": qx_from_hazard(HAZARD)})


@pytest.mark.parametrize(("sex", "at_birth", "at_65"), [("male", 79.6, 18.8), ("female", 83.2, 21.2)])
def test_the_bundled_table_gives_englands_life_expectancy(sex, at_birth, at_65):
    qx = qx_from_hazard(load_mortality("england-2016-18").by_age(sex, 2017))
    assert [life_expectancy(qx), life_expectancy(qx[65:])] == pytest.approx([at_birth, at_65], abs=0.1)
    assert (np.diff(qx[30:]) > 0).all()


def test_the_current_table_is_the_uks_of_2022_24_plus_englands_lead(real_data):
    uk = pd.read_parquet(real_data / "national/national_life_tables_uk_1980_2024.parquet")
    nations = pd.read_parquet(real_data / "national/national_life_tables_nations.parquet")
    uk, england = (
        table.set_index(["period", "sex", "age"])["ex"]
        for table in (uk, nations.query("nation == 'England'"))
    )
    for sex, age in product(("male", "female"), (0, 65, 85)):
        expected = uk["2022-2024", sex, age] + england["2021-2023", sex, age] - uk["2021-2023", sex, age]
        assert expectancy(load_mortality(), sex, age, 2023) == pytest.approx(expected, abs=0.06)


def test_the_uk_projection_is_a_little_below_onss(real_data):
    ons = load_mortality(projection=real_data / "national/projected_qx_uk_2020_based.parquet")
    ours = load_mortality(projection="uk", long_term=0.012)
    for sex, year in product(("male", "female"), (2025, 2045)):
        assert 0 < expectancy(ons, sex, 65, year) - expectancy(ours, sex, 65, year) < 0.75


def test_improvement_compounds_from_the_base_year():
    mortality = load_mortality(TABLE, base_year=2020, improvement=0.02)
    assert mortality.by_age("female", 2030)[50:101] == pytest.approx(HAZARD * 0.98**10)


def test_a_projection_gives_its_improvements_and_not_its_level():
    years = [
        TABLE.assign(year=year, qx=qx_from_hazard(1.5 * HAZARD * 0.99 ** (year - 2010)))
        for year in range(2010, 2031)
    ]
    mortality = load_mortality(TABLE, base_year=2020, projection=pd.concat(years, ignore_index=True))
    assert mortality.by_age("male", 2045)[50:101] == pytest.approx(HAZARD * 0.99**25)


def test_a_projection_that_falls_from_the_pandemic_is_named():
    years = [
        TABLE.assign(year=year, qx=TABLE["qx"] * (1.12 if year == 2020 else 1)) for year in range(2018, 2025)
    ]
    with pytest.warns(GeomortWarning, match="12% higher in 2020"):
        load_mortality(TABLE, base_year=2020, projection=pd.concat(years, ignore_index=True))


def test_a_column_for_each_sex():
    wide = pd.DataFrame({"Age": AGES, "Men": TABLE["qx"], "Women": qx_from_hazard(HAZARD / 2)})
    mortality = load_mortality(wide)
    assert mortality.by_age("male", 2030)[70] == pytest.approx(2 * mortality.by_age("female", 2030)[70])


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (TABLE.assign(qx=1000 * TABLE["qx"]), {}, "not per thousand"),
        (TABLE.drop(index=10), {}, "no qx for age 60"),
        (TABLE.head(20), {}, "stops at age 69"),
        (TABLE, {"improvement": 0.01}, "--base-year"),
        (TABLE, {"improvement": 1.5}, "Write 0.02 for 2%"),
    ],
)
def test_a_faulty_table_is_refused(table, options, message):
    with pytest.raises(InputError, match=message):
        load_mortality(table, **options)


def test_a_life_younger_than_the_table_is_refused():
    with pytest.raises(InputError, match="starts at age 50"):
        load_mortality(TABLE).along("male", np.array([45]), np.array([2025]))
