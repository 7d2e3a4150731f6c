"""Find a table's column of areas and their boundaries, and set aside the rows that cannot be drawn."""

from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import geopandas as gpd
import pandas as pd

from geomort.errors import InputError, counted, listing
from geomort.sources.store import Store
from geomort.tables.files import FilePath
from geomort.tables.table import Table
from geomort.tables.text import is_blank, tidy
from geomort.views.maps.by_area.columns import export_of
from geomort.views.maps.by_area.own_boundaries import join_own
from geomort.views.maps.shapes import Geography, find_geography

Boundaries: TypeAlias = FilePath | gpd.GeoDataFrame | None


@dataclass(frozen=True)
class Joined:
    table: Table
    """Only the rows that have a shape."""
    key: str
    codes: pd.Series
    """Each row's shape."""
    geography: Geography
    without_boundary: list[str]
    remarks: list[str]
    facts: dict[str, Any]


def join(table: Table, store: Store, boundaries: Boundaries, key: str | None, column: str | None) -> Joined:
    """`key` is a column, or with `boundaries` it may be their field, or "COLUMN=FIELD"."""
    heading, field = _split_key(table, key, own=boundaries is not None)
    heading = heading or (export_of(table).get("key") if boundaries is None else None)
    candidates = [heading] if heading else [name for name in table.frame if name != column] or [column]
    keys = pd.DataFrame({name: tidy(table.frame[name]) for name in candidates})
    facts: dict[str, Any]
    if boundaries is None:
        geography, heading, codes = find_geography(keys, store, table.source)
        joined, facts = f"Joined {heading} to {geography.description}.", {"geography": geography.level}
    else:
        geography, pairing = join_own(boundaries, keys, field, column_given=bool(heading))
        heading, codes = pairing.column, pairing.codes
        joined, facts = (
            f"Joined {heading} to the boundaries' field {pairing.field}.",
            {"field": pairing.field},
        )

    drawn = pd.Series(geography.shapes.index.get_indexer(codes) >= 0, codes.index)
    blank = ~drawn & is_blank(codes)
    totals = geography.is_total(codes.mask(drawn | blank))
    remarks = [joined]
    if totals.any():
        examples = listing(codes[totals].unique(), 3)
        remarks.append(
            f"Left out {counted(totals.sum(), 'row')} for totals or other kinds of area: {examples}."
        )
    if blank.any():
        remarks.append(f"Left out {counted(blank.sum(), 'row')} with no {heading}.")
    facts |= {"key": heading, "totals": int(totals.sum()), "rows_without_key": int(blank.sum())}
    strangers = sorted(codes[~drawn & ~blank & ~totals].unique())
    if not drawn.any():
        raise InputError(
            f"{table.source}: no {heading} has a boundary. The table has {listing(codes.unique(), 3)}, "
            f"and the map has {listing(geography.shapes.index, 3)}. Check --key, or give --boundaries."
        )
    rows = replace(table, frame=table.frame[drawn])
    return Joined(rows, heading, codes[drawn], geography, strangers, remarks, facts)


def _split_key(table: Table, key: str | None, *, own: bool) -> tuple[str | None, str | None]:
    if key is None:
        return None, None
    if own and key not in table and "=" in key:
        heading, _, field = (part.strip() for part in key.partition("="))
        return table.named(heading, "to join on"), field
    if own and table.find(key) is None:
        return None, key
    return table.named(key, "to join on"), None
