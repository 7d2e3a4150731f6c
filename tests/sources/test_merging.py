import json
import shutil
import warnings
from pathlib import Path

import pandas as pd
import pytest

from geomort.errors import GeomortWarning, InputError
from geomort.sources.adding import add_data
from geomort.sources.store import Store

RELEASED_STORE = Path(__file__).parents[1] / "fixtures" / "format_1" / "store"
AREA = "E01000001"


def people(count, area=AREA):
    return f"LSOA code,0-15,16-44,45-64,65+\n{area},{count},{count},{count},{count}\n"


def totals():
    return {name: Store().read(name).set_index("area").to_numpy().sum() for name in Store().entries()}


def test_files_are_kept_apart_by_the_sex_and_year_in_their_names_and_folders(saved, tmp_path):
    names = ["2018/males.csv", "2018/females.csv", "2018/persons.csv", "lsoaMales2019.csv", "pop_2019_f.csv"]
    for count, name in enumerate(names, start=1):
        saved(name, people(count))
    add_data(tmp_path)
    assert totals() == {
        "population_lsoa11_2018_male": 4,
        "population_lsoa11_2018_female": 8,
        "population_lsoa11_2018_persons": 12,
        "population_lsoa11_2019_male": 16,
        "population_lsoa11_2019_female": 20,
    }


def test_years_dates_only_the_files_that_state_none(saved):
    files = [
        saved("titled.csv", "Population, mid-2017\n\n" + people(1)),
        saved("people_2018.csv", people(2)),
        saved("column.csv", f"year,lsoa,age,population\n2016,{AREA},0-120,3\n"),
        saved("undated.csv", people(5)),
    ]
    with pytest.warns(GeomortWarning, match="--years 2019 was not applied") as caught:
        add_data(files, years=2019)
    assert {name.split("_")[2]: total for name, total in totals().items()} == {
        "2016": 3,
        "2017": 4,
        "2018": 8,
        "2019": 20,
    }
    assert len(caught) == 3


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (people(1), people(2)),
        (people(1), people(1, "E01000002").replace("45-64,65+", "45-74,75+")),
        (f"lsoa,pubs\n{AREA},1\n", f"lsoa,pubs\n{AREA},2\n"),
        (f"lsoa,ruc11cd\n{AREA},A1\n", f"lsoa,ruc11cd\n{AREA},C1\n"),
        (f"lsoa,x,y\n{AREA},532000,181000\n", f"lsoa,x,y\n{AREA},533000,181000\n"),
        (f"lsoa,imd_rank\n{AREA},1\n", f"lsoa,imd_rank\n{AREA},2\n"),
        (f"LSOA11CD,LSOA21CD\n{AREA},E01034001\n", f"LSOA11CD,LSOA21CD\n{AREA},E01034002\n"),
        ("year,sex,age,population\n2019,F,0,5\n", "year,sex,age,population\n2019,F,0,6\n"),
    ],
    ids=["counts", "bands", "covariates", "classes", "centroids", "imd", "lookup", "national"],
)
def test_what_cannot_be_told_apart_is_refused_in_one_add_and_reported_in_two(saved, first, second):
    files = [saved("one.csv", first), saved("two.csv", second)]
    with pytest.raises(InputError, match=r"one\.csv and .*two\.csv both give"):
        add_data(files, years=2019)
    assert Store().entries() == {}
    with warnings.catch_warnings():
        warnings.simplefilter("error", GeomortWarning)
        add_data([files[0], saved("copy.csv", first)], years=2019)
        add_data(files[0], years=2019)
    with pytest.warns(GeomortWarning, match=r"two\.csv (replaced \d stored|takes the place of).* one\.csv"):
        add_data(files[1], years=2019)


def test_the_clash_is_named_and_not_a_file_between(saved):
    tables = {"north": people(1), "south": people(2, "E01000002"), "again": people(3, "E01000002")}
    files = [saved(f"{name}.csv", text) for name, text in tables.items()]
    with pytest.raises(InputError, match=r"south\.csv and .*again\.csv .* E01000002 is 2 and then 3"):
        add_data(files, years=2019)
    add_data(files[:2], years=2019)
    assert totals() == {"population_lsoa11_2019_persons": 12}


def test_covariates_are_kept_apart_by_sex_then_year_then_sheet(saved, stored):
    def sheet(heading, value):
        return [["Code", heading, "hectares"], [AREA, value, 13]]

    sheets = {
        "Notes": [["Made up."]],
        "Persons": sheet("All ages", 10),
        "Males": sheet("All ages", 4),
        "Females": sheet("All ages", 6),
        "2018": sheet("Pubs", 1),
        "2019": sheet("Pubs", 2),
        "Size": sheet("Mid-2023", 1500),
        "Median age": sheet("Mid-2023", 43.2),
    }
    with pytest.warns(GeomortWarning, match="kept apart"):
        added = add_data(saved("book.xlsx", sheets))
    assert stored("covariates_lsoa11").loc[AREA].to_dict() == {
        **{"all_ages": 10, "all_ages_male": 4, "all_ages_female": 6, "hectares": 13},
        **{"pubs_2018": 1, "pubs_2019": 2, "mid_2023_size": 1500, "mid_2023_median_age": 43.2},
    }
    assert added[-1].note == "Sheets not used: Notes."


def test_an_older_value_that_fills_a_newer_gap_is_reported(saved, stored):
    add_data(saved("old.csv", f"lsoa,pubs\n{AREA},1\nE01000002,2\n"))
    with pytest.warns(GeomortWarning, match="1 empty cell where covariates_lsoa11 keeps an older value"):
        add_data(saved("new.csv", f"lsoa,pubs\n{AREA},[c]\nE01000002,2\n"))
    assert stored("covariates_lsoa11")["pubs"].tolist() == [1, 2]


def test_a_store_of_the_first_release_opens_whole_and_stays_whole_when_added_to(saved, store_folder, cli):
    manifest = json.loads((RELEASED_STORE / "store.json").read_bytes())["datasets"]
    written = {name: pd.read_parquet(RELEASED_STORE / entry["file"]) for name, entry in manifest.items()}
    shutil.copytree(RELEASED_STORE, store_folder)
    assert len(written) == 14
    for name, frame in written.items():
        pd.testing.assert_frame_equal(Store().read(name), frame)

    directory = "pcds,doterm,ctry,lsoa11,lat,long\nZZ1 1ZZ,,E92000001,E01000001,51.5,0\n"
    files = [saved("new.csv", f"lsoa,pubs,ruc11cd\n{AREA},1,A1\n"), saved("ONSPD_FEB_2026.csv", directory)]
    cli("data", "add", *files)
    for name, frame in written.items():
        kept = frame.astype(object).merge(Store().read(name).astype(object), on=list(frame))
        assert len(kept) == len(frame), name
