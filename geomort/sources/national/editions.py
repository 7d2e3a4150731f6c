"""The base tables and the projection that come with geomort."""

from functools import cache

import pandas as pd

from geomort.bundled import bundled_path
from geomort.life.improvement import Converging
from geomort.life.recipe import BaseTable
from geomort.tables.text import SEXES

DEFAULT_TABLE, RELEASED_TABLE = "england-2022-24", "england-2016-18"
BUNDLED_TABLES = {DEFAULT_TABLE: 2023, RELEASED_TABLE: 2017}
"""The year that each describes."""

UK = "uk"
UK_FILE = "lookups/mortality/uk-improvements.csv"
USUAL_LONG_TERM = 0.0125


def table_file(name: str) -> str:
    return f"lookups/mortality/{name}.csv"


@cache
def bundled_table(name: str) -> BaseTable:
    rates = pd.read_csv(bundled_path(table_file(name)))
    qx = {sex: rates.loc[rates["sex"] == sex, "qx"].to_numpy()[None] for sex in SEXES}
    return BaseTable(qx, BUNDLED_TABLES[name], name.replace("-", " ", 1).capitalize(), name)


@cache
def uk_projection(long_term: float | None = None) -> Converging:
    falls = pd.read_csv(bundled_path(UK_FILE), index_col=["sex", "component", "at"])["fall"].sort_index()
    rate = USUAL_LONG_TERM if long_term is None else long_term
    return Converging(falls, "the uk projection (data to 2022-24)", rate)
