"""Link and rate members' postcodes a chunk at a time, so that memory stays small."""

from dataclasses import replace

import pandas as pd
from pandas.api.types import union_categoricals

from geomort.geography.link import Linked, link_postcodes
from geomort.pricing.ratings import Ratings
from geomort.progress import Progress, silent
from geomort.sources.store import Store

ROWS_AT_A_TIME = 500_000

_RATING = "^(index|centile|tilt_.*)$"


def linked_and_rated(
    members: pd.DataFrame, ratings: Ratings, imd_edition: int | None, progress: Progress = silent
) -> tuple[Linked, pd.DataFrame]:
    """Each row's link, and its `index`, `centile` and tilts. With several chunks, names are categories."""
    postcodes = members.get("postcode", pd.Series(index=members.index, dtype="str"))
    store, places, rated = Store(), [], []
    for start in range(0, len(members), ROWS_AT_A_TIME):
        progress("Linking postcodes", start, len(members))
        chunk = postcodes.iloc[start : start + ROWS_AT_A_TIME]
        linked = link_postcodes(chunk, imd_edition=imd_edition, store=store)
        rated.append(ratings.at(linked.table, store).filter(regex=_RATING).copy())
        names = linked.table.select_dtypes("str").columns.drop("postcode_clean")
        places.append(
            linked.table.astype(dict.fromkeys(names if len(chunk) < len(members) else [], "category"))
        )
    progress("Linking postcodes", len(members), len(members))
    return replace(linked, table=_joined(places, members.index)), _joined(rated, members.index)


def _joined(chunks: list[pd.DataFrame], rows: pd.Index) -> pd.DataFrame:
    """The chunks are emptied as they are joined."""
    columns = {}
    for name, kind in chunks[0].dtypes.items():
        pieces = [chunk.pop(name) for chunk in chunks]
        columns[name] = (
            union_categoricals(pieces) if kind == "category" else pd.concat(pieces, ignore_index=True).array
        )
    return pd.DataFrame(columns, rows, copy=False)
