"""Read and check a table of areas."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from geomort.errors import InputError, listing
from geomort.risk.expected import expected_deaths
from geomort.tables.ranges import parse_age_band
from geomort.tables.read import TableSource, open_table
from geomort.tables.table import Table
from geomort.tables.text import heading_key

MAX_AREAS = 2_000_000
MAX_COVARIATES = 30

AREA_SPELLINGS = [
    "area code",
    "code",
    *(
        f"{level}{suffix}"
        for level in ("lsoa", "msoa")
        for suffix in ("", " code", "11", "21", "11cd", "21cd", " code 2011", " code 2021")
    ),
]
_SPELLINGS: dict[str, Sequence[str]] = {
    "area": AREA_SPELLINGS,
    "deaths": ["observed", "actual", "observed deaths", "actual deaths"],
    "expected": ["expected deaths"],
    "exposure": ["population", "person years"],
    "latitude": ["lat"],
    "longitude": ["long", "lon", "lng"],
    "stratum": [],
    "region": [],
    "year": [],
    "sex": ["gender"],
    "age": ["age band", "age group"],
}


def read_areas(
    source: TableSource,
    covariates: Sequence[str],
    *,
    sex: str | None = None,
    ages: tuple[int, int] | None = None,
    years: tuple[int, int] | None = None,
    rename: Mapping[str, str] | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """The table that `fit` takes, indexed by area.

    The source has a row for each area with `expected`, or a row for each area, year, sex and age with
    `exposure`. In the second form `sex`, `ages` and `years` choose the rows.
    """
    table = _open(source, covariates, ["deaths", *covariates], rename, sheet)
    if "expected" not in table and "exposure" not in table:
        table.select({"expected": []}, ["expected"])
    if "expected" in table:
        areas = _attributes(table, covariates, repeats=False)
        deaths, expected = _amounts(table, "deaths"), _amounts(table, "expected")
        table.refuse(
            "expected", (expected == 0) & (deaths > 0), "is zero, yet the area has deaths. Correct it."
        )
        counts = pd.DataFrame({"deaths": deaths, "expected": expected}).set_axis(areas.index)
    else:
        areas = _attributes(table, covariates, repeats=True)
        counts = expected_deaths(_cells(table, sex, ages, years)).reindex(areas.index, fill_value=0)
        if len(unexposed := counts.index[(counts["expected"] == 0) & (counts["deaths"] > 0)]):
            raise InputError(
                f"{table.source}: {listing(unexposed)} had deaths but no exposure. Correct that."
            )
    return counts.join(areas)


def read_new_areas(
    source: TableSource,
    covariates: Sequence[str],
    optional: Sequence[str] = (),
    *,
    rename: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """Areas to predict for, indexed by area. They need no deaths."""
    table = _open(source, covariates, [name for name in covariates if name not in optional], rename, None)
    return _attributes(table, [name for name in covariates if name in table], repeats=False)


def with_area_column(source: TableSource) -> TableSource:
    """A frame may hold its areas in its index."""
    if not isinstance(source, pd.DataFrame) or "area" in source:
        return source
    if source.index.name == "area" or Table(source).find("area", AREA_SPELLINGS) is None:
        return source.assign(area=source.index).rename_axis(None)
    return source


def _open(
    source: TableSource,
    covariates: Sequence[str],
    required: Sequence[str],
    rename: Mapping[str, str] | None,
    sheet: str | None,
) -> Table:
    _check_names(covariates)
    spellings = _SPELLINGS | dict.fromkeys(covariates, ())
    given = open_table(with_area_column(source), spellings, rename=rename, sheet=sheet)
    return given.select(spellings, ["area", "latitude", "longitude", *required], rename)


def _check_names(covariates: Sequence[str]) -> None:
    keys = [heading_key(name) for name in covariates]
    if not 1 <= len(set(keys)) == len(keys) <= MAX_COVARIATES:
        raise InputError(f"Give from 1 to {MAX_COVARIATES} covariates, each once, as in --covariates a,b.")
    if reserved := {"area", "deaths", "expected", "stratum", "region"}.intersection(keys):
        raise InputError(f"{listing(sorted(reserved))} cannot be a covariate. Leave it out of --covariates.")


def _amounts(table: Table, column: str) -> pd.Series:
    values = table.numbers(column)
    table.refuse(column, values < 0, "is negative. Correct it.")
    return values


def _attributes(table: Table, covariates: Sequence[str], *, repeats: bool) -> pd.DataFrame:
    """Location, stratum, region and covariates by area."""
    codes = table.text("area")
    columns = {name: table.numbers(name) for name in ("latitude", "longitude", *covariates)}
    _check_coordinates(table, columns["latitude"], columns["longitude"])
    columns |= {
        name: table.text(name, blank=name == "region") for name in ("stratum", "region") if name in table
    }
    areas = pd.DataFrame(columns)
    if repeats:
        for name, values in areas.items():
            differs = values.notna() & (values != values.groupby(codes).transform("first"))
            table.refuse(name, differs, "differs from the same area's first row. An area has one value.")
    else:
        table.refuse(
            "area", codes.duplicated(), "is there twice. With expected deaths, give each area one row."
        )
    areas = areas.set_axis(pd.Index(codes, name="area"))[~codes.duplicated().to_numpy()]
    if len(areas) > MAX_AREAS:
        raise InputError(f"{table.source} has {len(areas):,} areas. The limit is {MAX_AREAS:,}.")
    return areas


def _check_coordinates(table: Table, latitude: pd.Series, longitude: pd.Series) -> None:
    for name, values in (("latitude", latitude), ("longitude", longitude)):
        table.refuse(
            name, values.abs() > 360, "is not in degrees. If it is in metres, convert it to degrees."
        )
    table.refuse("latitude", latitude.abs() > 90, "is not a latitude. Are latitude and longitude swapped?")
    # Britain with its coordinates swapped lies in the Indian Ocean, where the only towns are Seychelles'.
    at_sea = latitude.between(-9, 2) & longitude.between(49.8, 61)
    if not (latitude.between(-5, -3.6) & longitude.between(55.1, 56.1)).all():
        table.refuse("latitude", at_sea, "is in the Indian Ocean. Latitude and longitude look swapped.")
    table.refuse("latitude", (latitude == 0) & (longitude == 0), "with longitude 0 is a missing location.")


def _cells(
    table: Table, sex: str | None, ages: tuple[int, int] | None, years: tuple[int, int] | None
) -> pd.DataFrame:
    cells = pd.DataFrame({name: _amounts(table, name) for name in ("deaths", "exposure")})
    cells["area"] = table.text("area")
    wanted = np.ones(len(cells), bool)
    if "sex" in table:
        cells["sex"] = table.sexes("sex")
        wanted &= sex is None or (cells["sex"] == sex).to_numpy()
    if "year" in table:
        cells["year"] = table.integers("year")
        wanted &= years is None or cells["year"].between(*years).to_numpy()
    if "age" in table:
        labels = table.text("age")
        bands = {label: parse_age_band(label) or (np.nan, np.nan) for label in labels.unique()}
        cells["age"], last = (
            labels.map({label: band[end] for label, band in bands.items()}) for end in (0, 1)
        )
        table.refuse("age", last.isna(), "is not an age or a band such as 60-64.")
        if ages:
            inside = (cells["age"] >= ages[0]) & (last <= ages[1])
            cut = (cells["age"] <= ages[1]) & (last >= ages[0]) & ~inside
            table.refuse("age", cut, f"is only partly within ages {ages[0]}-{ages[1]}. Choose whole bands.")
            wanted &= inside.to_numpy()
    keys = cells.drop(columns=["deaths", "exposure"])
    table.refuse("area", keys.duplicated(), "is there twice for one year, sex and age. Remove the repeat.")
    if not wanted.any():
        raise InputError(f"{table.source} has no rows for that sex, those ages and those years.")
    return cells[wanted]
