"""Tidy the text of cells and headings."""

import re
import unicodedata
from collections.abc import Callable
from typing import Any

import pandas as pd

from geomort.errors import InputError
from geomort.tables.frames import native

_NO_VALUE = ["", "na", "n/a", "#n/a", "nan", "nat", "<na>", "null", "none", "-", "--", ".", "..", ":", "\\n"]
_SEXES = {
    **dict.fromkeys(["m", "male", "males", "man", "men", "1", "1.0"], "male"),
    **dict.fromkeys(["f", "female", "females", "woman", "women", "w", "2", "2.0"], "female"),
}
_INVISIBLE = "[\u200b\u200c\u200e\u200f\u2060\ufeff]"

SEXES = ("male", "female")


def tidy(values: pd.Series) -> pd.Series:
    """Trimmed text, missing where empty. Full-width and no-break characters become their plain forms."""
    text = values.astype("str")
    unusual = ~text.str.isascii() & text.notna()
    if unusual.any():
        plain = text[unusual].str.normalize("NFKC").str.replace(_INVISIBLE, "", regex=True)
        text = text.copy()
        text[unusual] = plain.to_numpy()
    # A column that is tidy already is shared, not copied.
    if ((trimmed := text.str.strip()).str.len() < text.str.len()).any():
        text = trimmed
    return text.mask(empty) if (empty := text == "").any() else text


def plain_text(cell: object) -> str:
    """One cell as `tidy` gives it, but empty where `is_blank`."""
    text = re.sub(_INVISIBLE, "", unicodedata.normalize("NFKC", str(cell))).strip()
    return "" if text.lower() in _NO_VALUE else text


def by_distinct(values: pd.Series, work: Callable[[pd.Series], pd.Series], missing: Any = None) -> pd.Series:
    """The result of `work` for each cell, from one call on the distinct values. Blanks give `missing`."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        codes, distinct = values.array.codes, values.cat.categories
    else:
        codes, distinct = pd.factorize(values)
    results = work(native(pd.Series(distinct))).array
    return pd.Series(results.take(codes, allow_fill=True, fill_value=missing), values.index, copy=False)


def is_blank(values: pd.Series) -> pd.Series:
    """Where a cell is empty or holds a mark for no value, such as "n/a" or "-"."""
    values = native(values)
    if isinstance(values.dtype, pd.CategoricalDtype):
        return by_distinct(values, is_blank, missing=True)
    if not (pd.api.types.is_string_dtype(values) or values.dtype == object):
        return values.isna()
    return tidy(values).fillna("").str.lower().isin(_NO_VALUE)


def heading_key(name: object) -> str:
    """A heading without case, spacing or punctuation, so that "Post Code" equals "postcode"."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(name)).casefold())


def parse_sexes(values: pd.Series) -> pd.Series:
    """The words male or female, and missing for anything else. 1 is male and 2 female, as ONS codes them."""
    return by_distinct(values, lambda spellings: tidy(spellings).str.lower().map(_SEXES).astype("str"))


def parse_sex(value: object) -> str:
    """One sex as typed by a user."""
    sex = _SEXES.get(str(value).strip().lower())
    if sex is None:
        raise InputError(f"{value!r} is not a sex. Use male or female.")
    return sex
