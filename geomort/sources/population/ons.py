"""The open-data workbook of an ONS national population projection."""

import pandas as pd

from geomort.errors import InputError
from geomort.sources.population.tidy import migration, tidy_rows, year_headings
from geomort.tables.workbook import Workbook

_SHEETS = {"Population", "Fertility_assumptions", "Mortality_assumptions", "International_migration"}
_BIRTH = -1


def is_projection(book: Workbook) -> bool:
    return set(book.sheet_names) >= _SHEETS


def read_projection(book: Workbook) -> pd.DataFrame:
    """The base population, the assumptions, and ONS's own results, which are kept only for comparison."""
    population = _rows("population", _sheet(book, "Population"))
    population["projected"] = population["year"] > population["year"].min()
    # ONS labels mortality by age at the start of the year.
    mortality = _sheet(book, "Mortality_assumptions").rename(lambda age: age + 1, level="age")
    arriving, leaving = (_flow(book, "International_migration", flow) for flow in ("in", "out"))
    crosses_borders = "Cross_border_migration" in book.sheet_names
    within_uk = _flow(book, "Cross_border_migration", "net") if crosses_borders else 0.0
    return pd.concat(
        [
            population,
            _rows("fertility", _sheet(book, "Fertility_assumptions") / 1000),
            _rows("mortality", mortality / 100_000),
            migration(arriving.index.to_frame(), arriving, leaving, within_uk, projected=True),
        ]
    ).assign(simulated=False)


def _rows(measure: str, grid: pd.DataFrame) -> pd.DataFrame:
    values = grid.stack()
    return tidy_rows(measure, values.index.to_frame(), values, projected=True)


def _flow(book: Workbook, sheet: str, flow: str) -> pd.Series:
    """Migrants are labelled by age on moving, and half of them have had a birthday by the year's end."""
    moving = _sheet(book, sheet, flow)
    older = moving.rename(lambda age: age + 1, level="age")
    return (moving.add(older, fill_value=0) / 2).stack()


def _sheet(book: Workbook, name: str, flow: str | None = None) -> pd.DataFrame:
    """Values by sex and age, with a column for each year. A band stands at its first age."""
    whole = book.table({"sex", "age", "flow"}, name)
    table = whole.select({"sex": [], "age": [], "flow": []}, ["sex", "age", *(["flow"] if flow else [])])
    labels = table.text("age").str.lower()
    ages = labels.str.extract(r"^(\d+)")[0].astype(float).mask(labels == "birth", _BIRTH)
    table.refuse("age", ages.isna(), "is not an age. Use the workbook as ONS publishes it.")
    headings = year_headings(whole)
    try:
        cells = whole.frame[list(headings)].fillna("blank").to_numpy(dtype=float)
    except ValueError as error:
        raise InputError(f"{whole.source}: {error}. Use the workbook as ONS publishes it.") from error
    index = pd.MultiIndex.from_arrays([table.sexes("sex"), ages.astype(int)], names=["sex", "age"])
    grid = pd.DataFrame(cells, index=index, columns=pd.Index(headings.values(), name="year"))
    return grid[(table.text("flow").str.lower() == flow).to_numpy()] if flow else grid
