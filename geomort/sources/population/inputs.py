"""What a population projection is fed, gathered from several layouts into one long table.

The table has `measure, year, sex, age, value, projected, simulated`.
`population` is at mid-year, and `deaths` are in the calendar year. Every other measure is for the twelve
months from mid-`year`. `fertility` is births a woman by her age at the birth. `mortality` (a probability),
`immigration` and `emigration` are by age at the end of those months, so that age 0 holds those born during
them.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike

import pandas as pd

from geomort.errors import InputError, counted, listing, warn
from geomort.sources.population.ons import is_projection, read_projection
from geomort.sources.population.tidy import (
    COLUMNS,
    MEASURES,
    ages,
    migration,
    tidy_rows,
    year_headings,
    years,
)
from geomort.sources.repeats import refuse_repeats
from geomort.sources.store import Store
from geomort.tables.files import read_bytes
from geomort.tables.frames import as_list
from geomort.tables.read import TableSource, open_table, parse_table
from geomort.tables.table import Table
from geomort.tables.workbook import Workbook, is_workbook

DATASET = "population_inputs"
KEYS = ["measure", "year", "sex", "age", "projected"]

_SPELLINGS = {
    "measure": [],
    "year": [],
    "sex": ["gender"],
    "age": ["age of mother"],
    "value": [],
    "projected": [],
    "population": [],
    "deaths": [],
    "international_in": ["immigration"],
    "international_out": ["emigration"],
    "cross_border_net": [],
}
_MOTHERS_AGES = range(10, 56)


def read_population_inputs(
    sources: TableSource | Iterable[TableSource],
    *,
    rename: Mapping[str, str] | None = None,
    ignore: str | Iterable[str] = (),
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read the inputs of `simulate_population`, in any mixture of layouts, told apart by their headings.

    Args:
        sources: One or more files or tables: an ONS projection workbook; births per 1,000 women by age and
            cohort; or `year, sex, age` with `population` (and `deaths`), with `international_in` and
            `international_out`, or with `measure` and `value`. Where two disagree the later stands, with
            a warning.
        rename: Your headings and what each holds, as in {"People": "population"}. By default none.
        ignore: Headings of columns to leave out. By default none.
        sheet: The worksheet to read. By default, the one with the right headings.

    Returns:
        One long table of `measure, year, sex, age, value, projected, simulated`. Counts are of persons,
        and rates are for one person and one year.

    Example:
        >>> people = pd.DataFrame({"year": 2020, "sex": "F", "age": [0, 1], "population": [300, 310]})
        >>> geomort.read_population_inputs(people)["value"].tolist()
        [300.0, 310.0]
    """
    rename, ignore = rename or {}, as_list(ignore)
    read = [_open(source, rename, sheet) for source in as_list(sources)]
    if not read:
        raise InputError("Give at least one file or table of population inputs.")
    for heading in (*rename, *ignore):
        if not any(isinstance(table, Table) and table.find(heading) for table in read):
            raise InputError(
                f"No table here has a column {heading!r} to rename or ignore. Check the spelling."
            )
    parts = [_inputs(table, rename, ignore) if isinstance(table, Table) else table for table in read]
    _warn_of_overlap(parts)
    return combine(parts)


def _warn_of_overlap(parts: list[pd.DataFrame]) -> None:
    distinct = pd.concat(parts).drop_duplicates([*KEYS, "value"])
    if len(twice := distinct[distinct.duplicated(KEYS)]):
        warn(
            f"The inputs disagree on {counted(len(twice), 'value')} of {listing(twice['measure'].unique())}, "
            f"in {listing(sorted(twice['year'].unique()))}. The later input is used."
        )


def combine(parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Where parts give the same measure for the same year and sex, the last one stands."""
    rows = pd.concat([part.assign(part=number) for number, part in enumerate(parts)], ignore_index=True)
    last = rows.groupby(["measure", "year", "sex", "projected"])["part"].transform("max")
    return rows.loc[rows["part"] == last, [*COLUMNS, "simulated"]].reset_index(drop=True)


def stored_inputs(store: Store | None = None) -> pd.DataFrame | None:
    return (store or Store()).read(DATASET)


def _open(source: TableSource, rename: Mapping[str, str], sheet: str | None) -> Table | pd.DataFrame:
    """A table to recognise, or the inputs themselves if the source is an ONS projection."""
    if not isinstance(source, str | PathLike):
        return open_table(source)
    content = read_bytes(source)
    if is_workbook(content) and is_projection(book := Workbook(content, str(source))):
        return read_projection(book)
    return parse_table(content, str(source), [*_SPELLINGS, *rename], sheet)


def _inputs(table: Table, rename: Mapping[str, str], ignore: list[str]) -> pd.DataFrame:
    table = table.without(filter(table.find, ignore))
    inputs = recognise(table, {given: name for given, name in rename.items() if table.find(given)})
    if inputs is None:
        raise InputError(
            f"{table.source} is not a layout of population inputs. Its columns are "
            f"{listing(table.headings, 8)}. Give an ONS projection workbook, fertility by age and "
            "cohort, or a table of year, sex and age with population, with international_in and "
            "international_out, or with measure and value. --rename says what a column holds."
        )
    return inputs


def recognise(table: Table, rename: Mapping[str, str] | None = None) -> pd.DataFrame | None:
    """The inputs in a single table, or None if it is in no layout known here."""
    inputs = _by_layout(table, table.select(_SPELLINGS, rename=rename))
    return None if inputs is None else inputs.assign(simulated=table.is_simulated())


def _by_layout(table: Table, known: Table) -> pd.DataFrame | None:
    if all(column in known for column in ("year", "sex", "age")):
        if "measure" in known and "value" in known:
            return _own_layout(known, table)
        if "international_in" in known or "international_out" in known:
            return _components(known.select(_SPELLINGS, ["international_in", "international_out"]), table)
        if "population" in known:
            return _estimates(known, table)
    elif "age" in known and "sex" not in known and len(year_headings(table)) > 1:
        return _cohort_fertility(table, known)
    return None


def _keys(table: Table, whole: Table, *others: pd.Series) -> pd.DataFrame:
    """`whole` has the columns that are not known here too, by which repeated rows may differ."""
    keys = pd.concat([years(table), table.sexes("sex"), ages(table), *others], axis=1)
    with_age = replace(whole, frame=whole.frame.assign(age=table.frame["age"].array))
    refuse_repeats(with_age, "age", keys, "year, sex and age")
    return keys


def _own_layout(table: Table, whole: Table) -> pd.DataFrame:
    measures = table.text("measure").str.lower().rename("measure")
    table.refuse("measure", ~measures.isin(MEASURES), f"is not one of {listing(MEASURES, 9)}.")
    values = table.amounts("value")
    rates = measures.isin(["fertility", "mortality"])
    table.refuse("value", rates & (values > 1), "is over 1. Give the rate for one person, not for 1,000.")
    projected = pd.Series(False, index=values.index, name="projected")
    if "projected" in table:
        answers = table.text("projected", blank=True).fillna("no").str.lower()
        projected[:] = answers.isin(["true", "yes", "y", "1"])
        table.refuse("projected", ~projected & ~answers.isin(["false", "no", "n", "0"]), "is not yes or no.")
    rows = _keys(table, whole, measures, projected).assign(value=values)[COLUMNS]
    table.refuse("sex", (measures == "fertility") & (rows["sex"] == "male"), "has fertility. Use female.")
    return rows


def _estimates(table: Table, whole: Table) -> pd.DataFrame:
    keys = _keys(table, whole)
    measures = [measure for measure in ("population", "deaths") if measure in table]
    return pd.concat(tidy_rows(measure, keys, table.amounts(measure)) for measure in measures)


def _components(table: Table, whole: Table) -> pd.DataFrame:
    """ONS's components of change, which are labelled by the mid-year that they lead up to."""
    keys = _keys(table, whole)
    within_uk = table.numbers("cross_border_net") if "cross_border_net" in table else 0.0
    flows = table.amounts("international_in"), table.amounts("international_out")
    return migration(keys.assign(year=keys["year"] - 1), *flows, within_uk)


def _cohort_fertility(table: Table, known: Table) -> pd.DataFrame | None:
    """Births per 1,000 women, with a row for each age and a column for each year of the woman's birth."""
    mothers = ages(known)
    if not mothers.isin(_MOTHERS_AGES).all():
        return None
    known.refuse("age", mothers.duplicated(), "is there twice. Keep one row for each age.")
    cohorts = {year: table.amounts(heading, blank=True) for heading, year in year_headings(table).items()}
    cells = pd.DataFrame(cohorts).assign(age=mothers).melt("age", var_name="year", value_name="rate")
    if cells["rate"].max() <= 1:
        raise InputError(f"{table.source}: no fertility rate is over 1. Give births per 1,000 women.")
    cells["year"] = cells["year"].astype(int) + cells["age"]
    calendar = cells.pivot(index="year", columns="age", values="rate").dropna() / 1000
    mid_year = ((calendar + calendar.rename(lambda year: year - 1)) / 2).dropna().stack()
    if mid_year.empty:
        raise InputError(f"{table.source} covers no two calendar years at every age. Add more cohorts.")
    return tidy_rows("fertility", mid_year.index.to_frame().assign(sex="female"), mid_year)
