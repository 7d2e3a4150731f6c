"""The layouts in which national rates are published, each read into the same long cells."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from geomort.errors import InputError
from geomort.life.rates import BOTH, KEYS, UNSTATED, Rates
from geomort.tables.files import read_bytes, to_utf8
from geomort.tables.layout import HEADER_SEARCH_ROWS
from geomort.tables.ranges import OLDEST_AGE, parse_age_band
from geomort.tables.read import TableSource, open_table, parse_table
from geomort.tables.table import Table
from geomort.tables.text import SEXES, heading_key
from geomort.tables.workbook import Workbook, is_workbook

SPELLINGS = {
    "year": ["registration year", "calendar year", "period"],
    "age": ["x", "exact age", "attained age"],
    "sex": ["gender"],
    "group": ["imd decile", "decile", "deprivation decile"],
    "deaths": ["death count"],
    "exposure": ["exposures", "population", "exposure derived", "person years"],
    "rate": ["mx", "death rate"],
    "qx": ["q"],
    "male": ["males"],
    "female": ["females"],
    "total": [],
}
_HMD_HEADER = re.compile(r"^ *Year +Age +Female +Male +Total *$", re.I | re.M)
_ALL_SEXES = ["all", "both", "total", "persons", "people"]
_YEAR = re.compile(r"(1[6-9]\d\d|2[01]\d\d)(\.0)?")
_ONS_RADIX = 100_000


def read_layout(source: TableSource, rename: Mapping[str, str] | None, sheet: str | None) -> Rates:
    """Cells with only the measures that the source gives."""
    if isinstance(source, pd.DataFrame | Table):
        table = open_table(source)
        return _rates(table, table.source, "", rename)
    content, name = read_bytes(source), Path(source).name
    if is_workbook(content):
        if cells := _ons_workbook(Workbook(content, str(source)), sheet):
            return Rates(pd.concat(cells, ignore_index=True), name)
    elif not content.startswith(b"PAR1"):
        text = to_utf8(content, str(source)).decode().replace("\r\n", "\n").replace("\r", "\n")
        if header := _HMD_HEADER.search(text[:2000].replace("\t", " ")):
            title = text[: header.start()]
            return _rates(_hmd_table(text, header.start(), str(source)), name, title, rename)
    headings = [*SPELLINGS, *(other for others in SPELLINGS.values() for other in others), *(rename or {})]
    return _rates(parse_table(content, str(source), headings, sheet), name, "", rename)


def _rates(given: Table, name: str, title: str, rename: Mapping[str, str] | None) -> Rates:
    simulated = given.is_simulated() or "simulated" in title.lower()
    if sum(bool(_YEAR.fullmatch(str(heading))) for heading in given.frame) >= 3:
        return Rates(_wide_qx(given, _sex_named(name)), name, simulated)
    table = given.select(SPELLINGS, ["year", "age"], rename)
    if any(measure in table for measure in ("deaths", "exposure", "rate", "qx")):
        return Rates(_long(table, _sex_named(name)), name, simulated)
    if not any(sex in table for sex in SEXES):
        raise InputError(f"{table.source} has no rates. It needs deaths and exposure, or mx, or qx.")
    return Rates(_by_sex(table, f"{title} {name}"), name, simulated)


def _hmd_table(text: str, start: int, source: str) -> Table:
    header, *lines = text[start:].split("\n")
    first = text.count("\n", 0, start) + 2
    rows = {number: line.split() for number, line in enumerate(lines, first) if line.strip()}
    if wrong := next((number for number, cells in rows.items() if len(cells) != 5), None):
        raise InputError(f"{source}, row {wrong}: there should be five values. Download the file again.")
    if not rows:
        raise InputError(f"{source} has a header but no rows of data. Download it again.")
    return Table(pd.DataFrame(list(rows.values()), list(rows), header.split(), dtype="str"), source)


def _by_sex(table: Table, words: str) -> pd.DataFrame:
    """The HMD's layout: a column for each sex, of a measure that only the title or the sizes reveal."""
    marked = table.text("year")
    # A year in which the territory changed is given twice: 1914- for the old one, and 1914+ for the new.
    frame = table.frame.assign(year=marked.str.rstrip("+"))[~marked.str.endswith("-")]
    table = replace(table, frame=frame)
    keys = _keys(table)
    _refuse_repeats(table, keys)
    columns = {sex: name for sex, name in (*zip(SEXES, SEXES, strict=True), (BOTH, "total")) if name in table}
    values = {sex: table.amounts(name, blank=True) for sex, name in columns.items()}
    sample = next(iter(values.values()))
    measure = _measure(words, sample, keys["age"])
    youngest_first = sample[(keys["year"] == keys["year"].min()) & (keys["age"] < 20)]
    if re.search(r"cohort|\bc(Mx|Exposures)", words) or (len(youngest_first) and youngest_first.isna().all()):
        keys["year"] += keys["age"]
    return pd.concat([keys.assign(sex=sex, **{measure: column}) for sex, column in values.items()])


def _measure(words: str, values: pd.Series, ages: pd.Series) -> str:
    if values[ages < 90].median() < 1:
        return "rate"
    if named := re.search(r"deaths|exposure|population size", words, re.I):
        return "deaths" if named[0].lower() == "deaths" else "exposure"
    # Deaths in the seventies far outnumber those in childhood, and people do not.
    young, old = (values[ages.between(age, age + 9)].mean() for age in (5, 70))
    if np.isnan(young) or np.isnan(old):
        raise InputError("Cannot tell deaths from exposures. Put Deaths or Exposures in the file's name.")
    return "deaths" if old > 1.5 * young else "exposure"


def _long(table: Table, named_sex: str) -> pd.DataFrame:
    keys = _keys(table)
    if "sex" in table:
        everyone = table.text("sex").str.lower().isin(_ALL_SEXES)
        keys["sex"] = (
            replace(table, frame=table.frame[~everyone]).sexes("sex").reindex(keys.index).fillna(BOTH)
        )
    else:
        keys["sex"] = named_sex
    if "group" in table:
        keys["group"] = table.text("group").str.removesuffix(".0")
    _refuse_repeats(table, keys)
    measures = {
        name: table.amounts(name, blank=True) for name in ("deaths", "exposure", "rate") if name in table
    }
    if "qx" in table and "rate" not in measures:
        measures["rate"] = _from_qx(table, "qx", 1)
    return keys.assign(**measures)


def _wide_qx(table: Table, sex: str) -> pd.DataFrame:
    """ONS's layout: ages down and years across, as probabilities or per 100,000."""
    years = {heading: int(str(heading)[:4]) for heading in table.frame if _YEAR.fullmatch(str(heading))}
    heading = table.find("age", SPELLINGS["age"]) or table.frame.columns[0]
    keys = _ages(table, heading).assign(sex=sex, group="")
    table.refuse(heading, keys["age"].duplicated(), "is there twice. Give one row for each age.")
    largest = pd.concat([table.amounts(heading, blank=True) for heading in years]).max()
    radix = _ONS_RADIX if largest > 1000 else 1
    return pd.concat(
        [keys.assign(year=year, rate=_from_qx(table, name, radix)) for name, year in years.items()]
    )


def _ons_workbook(book: Workbook, only: str | None) -> list[pd.DataFrame]:
    """A sheet for each period's life tables, or for each sex's qx. Empty for any other workbook."""
    found = []
    for name in [only] if only else book.sheet_names:
        cells = book.cells(name)
        top = [[heading_key(cell) for cell in row] for row in cells[:HEADER_SEARCH_ROWS]]
        period = [int(year) for year in re.findall(r"\b(?:19|20)\d\d\b", name)]
        header = next((number for number, row in enumerate(top) if row.count("mx") == 2), None)
        if period and header is not None:
            found += _life_tables(
                cells, header, top[header], sum(period) // len(period), f"{book.source}, {name}"
            )
        elif "cohort" not in name.lower() and (sex := _sex_named(name)) != UNSTATED:
            table = book.table({"age", "exactage", "attainedage"}, name)
            if sum(bool(_YEAR.fullmatch(heading)) for heading in table.frame) >= 3:
                found.append(_wide_qx(table, sex))
    return found


def _life_tables(
    cells: list[list[object]], header: int, headings: list[str], year: int, source: str
) -> list[pd.DataFrame]:
    """Men's and then women's, side by side. A table of several years belongs to the middle one."""
    grid = pd.DataFrame(cells[header + 1 :], range(header + 2, len(cells) + 1), dtype="str")
    grid = grid[grid[0].map(parse_age_band).notna()]
    columns = [position for position, heading in enumerate(headings) if heading == "mx"]
    tables = [Table(pd.DataFrame({"age": grid[0], "mx": grid[column]}), source) for column in columns]
    return [
        _ages(table, "age").assign(sex=sex, group="", year=year, rate=table.amounts("mx", blank=True))
        for sex, table in zip(SEXES, tables, strict=True)
    ]


def _keys(table: Table) -> pd.DataFrame:
    years = table.integers("year")
    table.refuse("year", ~years.between(1600, 2300), "is not a year. Write it in full.")
    return _ages(table, "age").assign(year=years, group="")


def _ages(table: Table, column: str) -> pd.DataFrame:
    first, last = table.age_bands(column)
    wrong = first.isna() | ((first != last) & (last != OLDEST_AGE))
    table.refuse(column, wrong, "is not a single age such as 65, or a last age such as 90+.")
    return pd.DataFrame({"age": first, "is_open": first != last})


def _refuse_repeats(table: Table, keys: pd.DataFrame) -> None:
    repeats = keys.filter(KEYS).duplicated()
    table.refuse("age", repeats, "is there twice for one sex and year. Remove one, or add a group column.")


def _from_qx(table: Table, column: str, radix: int) -> pd.Series:
    qx = table.amounts(column, blank=True) / radix
    table.refuse(column, qx > 1, "is not a probability. Give qx from 0 to 1.")
    return -np.log1p(-qx.where(qx < 1))


def _sex_named(name: str) -> str:
    words = set(re.findall(r"[a-z]+", name.lower()))
    named = [sex for sex, other in (("male", "men"), ("female", "women")) if words & {sex, f"{sex}s", other}]
    return named[0] if len(named) == 1 else UNSTATED
