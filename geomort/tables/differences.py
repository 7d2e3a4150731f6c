"""Why a table has several rows for one key: the columns by which those rows differ."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from geomort.errors import listing
from geomort.tables.numbers import parse_numbers
from geomort.tables.text import tidy


def differing_columns(
    frame: pd.DataFrame, keys: Sequence[str], values: Collection[str] = ()
) -> dict[str, list[str]]:
    """The fewest columns that tell apart rows with the same `keys`, each with its distinct values.

    `values` are the measurements, which are never an answer; nor is a column that looks like one. The
    result is empty if no key repeats, or if nothing but measurements differs. An empty cell is "".
    """
    groups = frame.groupby(list(keys), dropna=False, sort=False).ngroup().to_numpy()
    if len(frame) == _count(groups):
        return {}
    texts = {name: tidy(cells).fillna("") for name, cells in frame.items() if name not in (*keys, *values)}
    codes = {name: pd.factorize(text)[0] for name, text in texts.items() if not _measures(text, groups)}
    words = {name: texts[name].drop_duplicates().str.count(r"[^\W\d]").mean() for name in codes}
    found = {}
    while codes:
        split = {name: _refined(groups, each) for name, each in codes.items()}
        # Of two columns that say the same, such as an indicator's number and its name, take the name.
        best = max(split, key=lambda name: (_count(split[name]), -_count(codes[name]), words[name]))
        if _count(split[best]) == _count(groups):
            break
        groups, found[best] = split[best], texts[best].unique().tolist()
        del codes[best]
    return {name: found[name] for name in frame.columns if name in found}


def describe_differences(differences: dict[str, list[str]]) -> str:
    """Such as "Sex (Male, Female) and Year (2019, 2020, 2021 and 2 more)"."""
    return " and ".join(
        f"{name} ({listing([value or 'empty' for value in found], 4)})" for name, found in differences.items()
    )


def _count(codes: np.ndarray) -> int:
    return int(codes.max(initial=-1)) + 1


def _refined(groups: np.ndarray, codes: np.ndarray) -> np.ndarray:
    return pd.factorize(groups * _count(codes) + codes)[0]


def _measures(text: pd.Series, groups: np.ndarray) -> bool:
    """Whether a column holds numbers that, unlike years or ages, do not come round again for each key."""
    distinct = text.drop_duplicates()
    if parse_numbers(distinct).notna().mean() < 0.5:
        return False
    return len(distinct) > min(1.5 * np.bincount(groups).max(), len(text) / 2)
