"""Load a base table and its improvements."""

from os import PathLike

import numpy as np
import pandas as pd

from geomort.bundled import bundled_path
from geomort.errors import InputError, listing, warn
from geomort.life.annuity import check_rate
from geomort.life.fade import fade
from geomort.life.mortality import AGES, CERTAIN, Mortality
from geomort.life.table import close_table, hazard_from_qx
from geomort.tables.read import TableSource, read_columns
from geomort.tables.table import Table
from geomort.tables.text import SEXES

BUNDLED_FILE = "lookups/base_table.csv"
BUNDLED_YEAR = 2017

_SPELLINGS = {
    "age": ["x", "exact age"],
    "qx": ["q", "mortality rate"],
    "sex": ["gender"],
    "year": [],
    "simulated": [],
    "male": ["males", "men", "qx male", "male qx"],
    "female": ["females", "women", "qx female", "female qx"],
}
_YEARS_AHEAD = 250
_SHORTEST_TABLE_ENDS_AT = 80


def load_mortality(
    base_table: TableSource | None = None,
    *,
    base_year: int | None = None,
    improvement: float = 0.0,
    projection: TableSource | None = None,
) -> Mortality:
    """A base table, by default England's for 2016-18, with a yearly `improvement` or a `projection`'s.

    A table has `age` and `qx`, with an optional `sex`. With a `year` too it is used as it stands.
    `base_year` is the year that a table without one describes.
    """
    if isinstance(base_table, str | PathLike) and str(base_table) == "england-2016-18":
        base_table = None
    check_rate("improvement", improvement, 0.1)
    if improvement and projection is not None:
        raise InputError("Give an improvement rate or a projection, not both.")
    improving = bool(improvement) or projection is not None
    if base_table is None and base_year is not None:
        raise InputError(
            f"The bundled table is for {BUNDLED_YEAR}. --base-year is for your own --base-table."
        )
    rates, source = _read_rates(bundled_path(BUNDLED_FILE) if base_table is None else base_table)
    name = "England 2016-18" if base_table is None else source
    base = {
        sex: np.array([_closed(qx, source) for _, qx in table.iterrows()]) for sex, table in rates.items()
    }
    years = next(iter(rates.values())).index
    if len(years) > 1:
        if improving:
            raise InputError(
                f"{source} has its own rates for each year, so it takes no improvement or projection."
            )
        return Mortality(base, years[0], f"{name}, with its own rates for {years[0]}-{years[-1]}")
    year = BUNDLED_YEAR if base_table is None else base_year or years[0]
    if not improving:
        return Mortality(base, year, f"{name}, with no future improvement")
    if not 1900 <= year <= 2200:
        raise InputError(f"To improve {source}, say which year it describes, as in --base-year 2020.")
    first_year = year - _YEARS_AHEAD // 4
    elapsed = np.arange(first_year, year + _YEARS_AHEAD) - year
    if projection is None:
        factors = dict.fromkeys(base, (1 - improvement) ** elapsed[:, None])
        how = f"improving {improvement:.2%} a year from {year}"
    else:
        projected, source = _read_rates(projection)
        factors = {sex: _factors(table, year, elapsed, source) for sex, table in projected.items()}
        how = f"improving from {year} as in {source}"
    hazards = {sex: base[sex] * factors[sex] for sex in base.keys() & factors.keys()}
    for sex, table in hazards.items():
        # Certain death stays certain.
        np.copyto(table, base[sex], where=base[sex] >= CERTAIN)
    return Mortality(hazards, first_year, f"{name}, {how}")


def _closed(qx: pd.Series, source: str) -> np.ndarray:
    if qx.index[-1] < _SHORTEST_TABLE_ENDS_AT:
        raise InputError(
            f"{source} stops at age {qx.index[-1]}. It must reach at least {_SHORTEST_TABLE_ENDS_AT}."
        )
    if qx.loc[_SHORTEST_TABLE_ENDS_AT:].max() < 0.005:
        raise InputError(
            f"{source}: qx at the oldest ages is under 0.005. Give probabilities, as in 0.05 for 5%."
        )
    return hazard_from_qx(close_table(qx).reindex(AGES).to_numpy())


def _factors(qx: pd.DataFrame, base_year: int, elapsed: np.ndarray, source: str) -> np.ndarray:
    """A projection's force of mortality relative to the base year's, extended to every age and year.

    Younger ages follow its first age, and older ones taper to no improvement. After its last year the last
    year's improvement goes on.
    """
    first, last = qx.index[[0, -1]]
    if not first <= base_year < last or (qx <= 0).any(axis=None):
        raise InputError(
            f"{source} must have rates above zero for the base table's year, {base_year}, "
            "and for later years."
        )
    logs = np.log(hazard_from_qx(qx.to_numpy()))
    years = base_year + elapsed
    extended = logs[np.clip(years - first, 0, len(logs) - 1)] + np.outer(
        (years - last).clip(0), logs[-1] - logs[-2]
    )
    change = (extended - logs[base_year - first])[:, np.clip(AGES - qx.columns[0], 0, qx.shape[1] - 1)]
    return np.exp(change * fade(AGES, qx.columns[-1]))


def _read_rates(source: TableSource) -> tuple[dict[str, pd.DataFrame], str]:
    """By sex, qx by year (0 if there is none) and age, with no gaps; and the source's name."""
    table = read_columns(source, _SPELLINGS, ["age"])
    keys = pd.DataFrame(
        {"age": table.integers("age"), "year": table.integers("year") if "year" in table else 0}
    )
    table.refuse("age", ~keys["age"].between(0, 130), "is not an age from 0 to 130.")
    columns = {sex: sex for sex in SEXES if sex in table and "qx" not in table} or dict.fromkeys(SEXES, "qx")
    if not all(column in table for column in columns.values()):
        raise InputError(f"{table.source} has no qx column. Give age and qx, or age, male and female.")
    sexes = table.sexes("sex") if "sex" in table else None
    table.refuse(
        "age", keys.assign(sex=sexes).duplicated(), "is there twice. Give one qx for each sex and age."
    )
    rates = {}
    for sex, column in columns.items():
        rows = keys.assign(qx=_probabilities(table, column))
        if len(rows := rows if sexes is None else rows[sexes == sex]):
            rates[sex] = _grid(rows, f"{table.source} ({sex})")
    if len({tuple(grid.index) for grid in rates.values()}) > 1:
        raise InputError(f"{table.source} covers different years for the two sexes. Give the same years.")
    if table.is_simulated():
        warn(f"{table.source} rests on simulated data, so these results are simulated too.")
    return rates, table.source + " (simulated)" * table.is_simulated()


def _probabilities(table: Table, column: str) -> pd.Series:
    qx = table.numbers(column)
    table.refuse(column, ~qx.between(0, 1), "is not a probability. Give qx from 0 to 1, not per thousand.")
    return qx


def _grid(rows: pd.DataFrame, name: str) -> pd.DataFrame:
    grid = rows.pivot(index="year", columns="age", values="qx")
    for what, given in (("age", grid.columns), ("year", grid.index)):
        if len(gaps := pd.RangeIndex(given[0], given[-1]).difference(given)):
            raise InputError(f"{name} has no qx for {what} {listing(gaps)}. Give every single {what}.")
    if len(holes := grid.columns[grid.isna().any()]):
        raise InputError(
            f"{name} lacks age {listing(holes)} in some years. Give the same ages in every year."
        )
    return grid
