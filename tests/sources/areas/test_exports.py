import pytest

from geomort.errors import GeomortWarning, InputError
from geomort.sources.adding import add_data
from geomort.sources.store import Store

FINGERTIPS = """\
Indicator ID,Indicator Name,Parent Code,Area Code,Sex,Age,Category,Time period,Value,Lower CI 95.0 limit
1,Smoking (18+),,E92000001,Persons,18+ yrs,,2019,14,13
1,Smoking (18+),E06000009,E02002633,Persons,18+ yrs,,2019,21.5,20
1,Smoking (18+),E38000015,E02002633,Persons,18+ yrs,,2019,21.5,20
1,Smoking (18+),E92000001,E06000009,Persons,18+ yrs,,2019,23,22
2,Life expectancy,E06000009,E02002633,Male,All ages,,2015 - 19,74.1,73
2,Life expectancy,E06000009,E02002633,Female,All ages,,2015 - 19,79.3,78
"""
AGES = ["Total", "Aged 4 years and under", "Aged 5 - 64 years", "Aged 65 and over"]


def nomis(promised=8):
    header = "DATE,DATE_NAME,GEOGRAPHY_CODE,GEOGRAPHY_TYPE,GENDER,GENDER_NAME,C_AGE,C_AGE_NAME,"
    rows = [
        f"2022,2022,E01000001,2021 super output areas - lower layer,{code},{sex},{place},{age},"
        f"Value,{count * code},Nm-{code}-{place},{promised}\n"
        for code, sex in enumerate(["Male", "Female"], start=1)
        for place, (age, count) in enumerate(zip(AGES, [111, 1, 100, 10], strict=True))
    ]
    return "".join([f"{header}MEASURES_NAME,OBS_VALUE,URN,RECORD_COUNT\n", *rows])


def test_fingertips_gives_a_covariate_for_each_indicator_and_sex_of_its_smallest_areas(saved, stored):
    (added,) = add_data(saved("indicators.csv", FINGERTIPS))
    assert stored("covariates_msoa11").to_dict("index") == {
        "E02002633": {"smoking_18_plus": 21.5, "life_expectancy_male": 74.1, "life_expectancy_female": 79.3}
    }
    assert "Fingertips export of 2 indicators" in added.note and "Left out 2 rows" in added.note


def test_an_export_for_other_areas_is_named(saved):
    header, england = FINGERTIPS.splitlines()[:2]
    with pytest.raises(InputError, match="is a Fingertips export for areas such as E92000001"):
        add_data(saved("indicators.csv", f"{header}\n{england}\n"))


def test_nomis_gives_a_covariate_for_each_cell_and_says_when_it_is_cut_short(saved, stored):
    with pytest.warns(GeomortWarning, match="8 of the query's 25,001 rows"):
        (added,) = add_data(saved("bulk.csv", nomis(promised=25_001)))
    row = stored("covariates_lsoa21").loc["E01000001"]
    assert (len(row), row["male_total"], row["female_aged_65_and_over"]) == (8, 111, 20)
    assert "differ by GENDER_NAME and C_AGE_NAME" in added.note


def test_nomis_is_population_only_if_the_files_name_says_so(saved, stored):
    add_data(saved("population.csv", nomis()))
    assert list(Store().entries()) == ["population_lsoa21_2022_female", "population_lsoa21_2022_male"]
    women = stored("population_lsoa21_2022_female").loc["E01000001"]
    assert women.to_dict() == {"0-4": 2, "5-64": 200, "65-120": 20}


def test_the_table_from_nomis_own_pages_has_code_and_name_in_one_cell(saved, stored):
    text = (
        '"Claimant count"\n"ONS Crown Copyright Reserved [from Nomis on 4 June 2024]"\n\n'
        '"Area","Claimants","Rate"\n\n"E01000001 : City of London 001A",15,1.5\n"E01000002 : City",20,#\n'
    )
    (added,) = add_data(saved("1234.csv", text))
    assert stored("covariates_lsoa11")["claimants"].to_dict() == {"E01000001": 15, "E01000002": 20}
    assert "1 value is suppressed (#)" in added.note


@pytest.mark.parametrize(
    "text",
    [
        "lsoa,Cause,rate\n{0},Cancer,1.5\n{0},Stroke,2.5\n",
        "lsoa,year,Cause,deaths\n{0},2019,Cancer,1\n{0},2019,Stroke,2\n",
        "lsoa,year,Cause,0-14,15-44,45-64,65+\n{0},2019,Cancer,0,0,1,9\n{0},2019,Stroke,0,1,0,7\n",
        "year,sex,age,Cause,population\n2019,F,0,Cancer,1\n2019,F,0,Stroke,2\n",
    ],
)
def test_any_other_long_table_is_told_by_which_columns_its_rows_differ(saved, text):
    with pytest.raises(InputError, match=r"row 3.*differ by Cause \(Cancer, Stroke\)"):
        add_data(saved("long.csv", text.format("E01000001")))
