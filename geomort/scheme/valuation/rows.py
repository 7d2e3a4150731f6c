"""Every row of a member file, with its link, rating and liability."""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd

from geomort.geography.link import beside, link_postcodes
from geomort.pricing.basis import PricingBasis
from geomort.scheme.valuation.lives import ROWS_AT_A_TIME, Lives

_PLACE = ["postcode_clean", "link_status", "lsoa", "district", "region", "imd_decile"]
_RATING = ["index", "centile"]
_WIDER_PLACE = ["nation", "area", "precision"]
_FIGURES = ["age", "relative_risk", "life_expectancy", "annuity", "liability", "liability_without_postcode"]
_ORDER = [*_PLACE, *_RATING, "valuation_status", *_FIGURES, *_WIDER_PLACE, "pension_valued"]
_TEXT = ["link_status", "lsoa", "district", "region", *_WIDER_PLACE]


def member_rows(lives: Lives, figures: pd.DataFrame, basis: PricingBasis) -> Iterator[pd.DataFrame]:
    """In runs of rows, so that a very large scheme can be written without ever being whole."""
    given = lives.members.given
    for start in range(0, len(given), ROWS_AT_A_TIME):
        rows = given.iloc[start : start + ROWS_AT_A_TIME]
        with warnings.catch_warnings(action="ignore" if start else None):
            chunk = beside(rows, _added(rows.index, lives, figures, basis))
        yield chunk.set_axis(lives.members.index[start : start + ROWS_AT_A_TIME])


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
        postcodes = lives.members.frame["postcode"].loc[ended.index]
        others = link_postcodes(postcodes, imd_edition=lives.linked.imd_edition).table
        rated = basis.ratings.at(others)[_RATING]
        parts.append(others[_PLACE + _WIDER_PLACE].assign(**rated, valuation_status=ended.astype("str")))
    reasons = lives.members.reasons
    if len(rejected := reasons.take(_positions(reasons.index, rows))):
        parts.append(("rejected: " + rejected).to_frame("valuation_status"))
    return pd.concat(parts).reindex(rows)[_ORDER].astype({"centile": "Int64"})


def _positions(among: pd.Index, rows: pd.Index) -> np.ndarray:
    """Where those of `rows` that are in `among` are."""
    return np.flatnonzero(among.isin(rows))
