"""Every row of a member file, with its link, rating and liability."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from geomort.geography.link import beside, link_postcodes
from geomort.pricing.basis import PricingBasis
from geomort.scheme.valuation.lives import Lives

ROWS_AT_A_TIME = 250_000

_PLACE = ["postcode_clean", "link_status", "lsoa", "district", "region", "imd_decile"]
_RATING = ["index", "centile"]
_WIDER_PLACE = ["nation", "area", "precision"]
_FIGURES = ["age", "relative_risk", "life_expectancy", "annuity", "liability", "liability_without_postcode"]
_ORDER = [*_PLACE, *_RATING, "valuation_status", *_FIGURES, *_WIDER_PLACE, "pension_valued"]
_TEXT = ["link_status", "lsoa", "district", "region", *_WIDER_PLACE]


def member_rows(lives: Lives, figures: pd.DataFrame, basis: PricingBasis) -> Iterator[pd.DataFrame]:
    """In runs of rows, so that a very large scheme can be written without ever being whole."""
    given = lives.members.given
    headings = beside(given.iloc[:0], pd.DataFrame(columns=_ORDER)).columns
    for start in range(0, len(given), ROWS_AT_A_TIME):
        rows = given.iloc[start : start + ROWS_AT_A_TIME]
        chunk = pd.concat([rows, _added(rows.index, lives, figures, basis)], axis="columns")
        yield chunk.set_axis(headings, axis="columns").set_axis(
            lives.members.index[start : start + ROWS_AT_A_TIME]
        )


def _added(rows: pd.Index, lives: Lives, figures: pd.DataFrame, basis: PricingBasis) -> pd.DataFrame:
    """Members who are not valued are still linked and rated, since a study of deaths needs them."""
    valued, ended = _positions(lives.frame.index, rows), lives.ended.take(_positions(lives.ended.index, rows))
    frame = (
        lives.frame[[*_RATING, "age", "pension"]].take(valued).rename(columns={"pension": "pension_valued"})
    )
    places = lives.linked.table[_PLACE + _WIDER_PLACE].take(valued).astype(dict.fromkeys(_TEXT, "str"))
    parts = [
        pd.concat([places, frame, figures.take(valued)], axis="columns").assign(valuation_status="valued")
    ]
    parts[0][_FIGURES] = parts[0][_FIGURES].round(6)
    if len(ended):
        postcodes = (
            lives.members.frame["postcode"].take(_positions(lives.members.frame.index, rows)).loc[ended.index]
        )
        others = link_postcodes(postcodes, imd_edition=lives.linked.imd_edition).table
        rated = basis.ratings.at(others)[_RATING]
        parts.append(others[_PLACE + _WIDER_PLACE].assign(**rated, valuation_status=ended.astype("str")))
    reasons = lives.members.reasons
    if len(rejected := reasons.take(_positions(reasons.index, rows))):
        parts.append(("rejected: " + rejected).to_frame("valuation_status"))
    return pd.concat(parts).reindex(rows)[_ORDER].astype({"centile": "Int64", "imd_decile": "Int64"})


def _positions(among: pd.Index, rows: pd.Index) -> np.ndarray:
    """Where those of `rows` that are in `among` are. A file's row numbers rise, which saves a search."""
    if among.dtype.kind == "i" and among.is_monotonic_increasing and _is_a_run(rows):
        return np.arange(among.searchsorted(rows[0]), among.searchsorted(rows[-1], "right"))
    return np.flatnonzero(among.isin(rows))


def _is_a_run(rows: pd.Index) -> bool:
    return rows.dtype.kind == "i" and rows.is_monotonic_increasing and rows[-1] - rows[0] + 1 == len(rows)
