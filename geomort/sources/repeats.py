"""Refuse a table that has several rows where one is wanted, and say by which columns they differ."""

from collections.abc import Collection

import pandas as pd

from geomort.tables.differences import describe_differences, differing_columns
from geomort.tables.table import Table


def refuse_repeats(
    table: Table, heading: str, keys: pd.DataFrame, each: str, values: Collection[str] = ()
) -> None:
    """Raise, at a cell under `heading`, if two rows have the same `keys`.

    `each` says what a row should be for, as in "area and year". `values` are the measurements.
    """
    repeated = keys.duplicated()
    if not repeated.any():
        return
    row_key = keys.groupby(list(keys), dropna=False, sort=False).ngroup().to_numpy()
    if differences := differing_columns(table.frame.assign(_key=row_key), ["_key"], values):
        problem = f"has several rows, which differ by {describe_differences(differences)}"
    else:
        problem = "is there twice"
    table.refuse(heading, repeated, f"{problem}. Keep one row for each {each}.")
