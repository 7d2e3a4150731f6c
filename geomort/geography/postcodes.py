"""Postcodes as text and as sortable integers, a whole column at a time."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from geomort.nations import NORTHERN_IRELAND, WALES
from geomort.tables.text import tidy

OUTWARD = r"[A-Z]{1,2}[0-9][A-Z0-9]?"
FULL = OUTWARD + r"[0-9][A-Z]{2}"
PER_SECTOR = 26 * 26
PER_OUTWARD = 10 * PER_SECTOR
INWARD = "[0-9][A-Z]{2}"
UNLISTED = {
    rf"BT[0-9]{{1,2}}([0-9]|{INWARD})?": NORTHERN_IRELAND.name,
    rf"NPT{INWARD}": WALES.name,
    rf"(GY|JE|IM)[0-9]{{1,2}}([0-9]|{INWARD})?|GX111AA|[A-Z]{{4}}1ZZ": None,
}
"""Places that the bundled table leaves out, with their nation: Northern Ireland, old Newport, and the
Crown dependencies and overseas territories."""

_MASKS = {rf"^({OUTWARD}) ?([0-9])[*?#]{{2}}$": r"\1 \2", rf"^({OUTWARD})( ?[*?#]{{3}}| XXX)$": r"\1"}
_FEWEST_MASKED, _SAMPLE = 3, 1000
_ALPHABET = np.frombuffer(b" 0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ", np.uint8)
_VALUE = np.zeros(256, np.int64)
_VALUE[_ALPHABET] = np.arange(len(_ALPHABET))
_LOOKALIKE = np.arange(256, dtype=np.uint8)
_LOOKALIKE[list(b"O0I1")] = list(b"0O1I")


def spaced(typed: pd.Series) -> pd.Series:
    """Upper case, with each run of spaces, punctuation or control characters as one space.

    A mask over the end, as in "LS1 5**" or "LS1 XXX", is dropped.
    """
    text = tidy(typed).fillna("").str.upper()
    untidy = text.str.contains(r"[^A-Z0-9 ]|  |XXX$")
    if not untidy.any():
        return text
    cleaned = text[untidy].str.replace(r"[\s\-.,_/'\"–—\x00-\x1f]+", " ", regex=True).str.strip()
    for masked, partial in _MASKS.items():
        cleaned = cleaned.str.replace(masked, partial, regex=True)
    return text.mask(untidy, cleaned)


def without_xx_mask(typed: pd.Series) -> pd.Series:
    """Sectors, if nearly all of a column ends in XX. A few such postcodes are real, and are left alone."""
    if len(typed) < _FEWEST_MASKED:
        return typed
    sample = spaced(typed.iloc[:: 1 + len(typed) // _SAMPLE].reset_index(drop=True))
    full = sample[sample.str.fullmatch(f"{OUTWARD} ?{INWARD}")].drop_duplicates()
    if len(full) < _FEWEST_MASKED or full.str.endswith("XX").mean() < 0.9:
        return typed
    sectors = spaced(typed.reset_index(drop=True)).str.replace(
        f"^({OUTWARD}) ?([0-9])XX$", r"\1 \2", regex=True
    )
    return sectors.set_axis(typed.index)


def to_letters(compact: pd.Series) -> np.ndarray:
    """Postcodes with no space as rows of seven ASCII codes, the outward code padded to four."""
    if compact.empty:
        return np.zeros((0, 7), np.uint8)
    padded = pa.chunked_array(pa.array(compact.str[:-3].str.ljust(4) + compact.str[-3:])).combine_chunks()
    fixed = padded.cast(pa.large_binary()).cast(pa.binary(7))
    return np.frombuffer(fixed.buffers()[1], np.uint8, 7 * len(fixed), 7 * fixed.offset).reshape(-1, 7)


def to_keys(letters: np.ndarray) -> np.ndarray:
    """One integer for each postcode, in which a sector and an outward code are each a range.

    The key is -1 where the inward code is not a digit and two letters.
    """
    keys = np.zeros(len(letters), np.int64)
    for position in range(4):
        keys = keys * len(_ALPHABET) + _VALUE[letters[:, position]]
    valid = np.ones(len(letters), bool)
    for position, first, count in ((4, "0", 10), (5, "A", 26), (6, "A", 26)):
        value = letters[:, position].astype(np.int64) - ord(first)
        valid &= (value >= 0) & (value < count)
        keys = keys * count + value
    return np.where(valid, keys, -1)


def from_keys(keys: np.ndarray) -> pd.Series:
    """Postcodes in their standard form, such as "SW1A 1AA"."""
    letters = np.empty((len(keys), 7), np.uint8)
    for position, first, count in ((6, "A", 26), (5, "A", 26), (4, "0", 10)):
        keys, value = np.divmod(keys, count)
        letters[:, position] = value + ord(first)
    for position in (3, 2, 1, 0):
        keys, value = np.divmod(keys, len(_ALPHABET))
        letters[:, position] = _ALPHABET[value]
    fixed = pa.FixedSizeBinaryArray.from_buffers(pa.binary(7), len(letters), [None, pa.py_buffer(letters)])
    text = pd.Series(fixed.cast(pa.large_binary()).cast(pa.large_string()), dtype="str")
    return text.str[:4].str.rstrip() + " " + text.str[4:]


def lookalike_keys(letters: np.ndarray) -> np.ndarray:
    """For each postcode, the keys of every way to swap O with 0 and I with 1, and -1 for impossible ways.

    The last two letters are never O or I, so only the first five characters are tried.
    """
    swapped = _LOOKALIKE[letters]
    keys = np.full((len(letters), 31), -1, np.int64)
    for way in range(1, 32):
        positions = [position for position in range(5) if way >> position & 1]
        possible = (swapped[:, positions] != letters[:, positions]).all(axis=1)
        changed = letters[possible]
        changed[:, positions] = swapped[possible][:, positions]
        keys[possible, way - 1] = to_keys(changed)
    return keys


def rejoined(words: Sequence[str]) -> list[str]:
    """Postcodes from a command line, where one typed without quotes arrives as two words."""
    postcodes: list[str] = []
    for word in words:
        if postcodes and re.fullmatch(f"{OUTWARD} [0-9][A-Z]{{2}}", f"{postcodes[-1]} {word}".upper()):
            postcodes[-1] += f" {word}"
        else:
            postcodes.append(word)
    return postcodes
