"""Find the table in a grid of cells: its header under any titles, and its end above any footnotes."""

import itertools
import re
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geomort.errors import InputError, counted, listing, warn
from geomort.tables.frames import distinct_headings
from geomort.tables.table import Table, heading_keys

HEADER_SEARCH_ROWS = 60
MAX_ROWS = 20_000_000

_MOST_FOOTNOTES = 50
NOTE = re.compile(r"(sources?|notes?|footnotes?|key)\s*(:|$)|[*†©]|# |```|\[\w+\] |\(\d+ rows?\b", re.I)
_TOTAL = re.compile(r"(grand )?totals?:?", re.I)
_WORD = re.compile(r"[^\W\d]{2,}")


@dataclass(frozen=True)
class KnownKeys:
    """The keys of the headings that mark a header: those listed, and any that pass a test."""

    listed: Container[str]
    test: Callable[[str], bool] | None = None

    def __contains__(self, key: object) -> bool:
        return key in self.listed or bool(self.test and self.test(str(key)))


def known_headings(row: Sequence[str], known: Container[str]) -> int:
    return sum(any(key in known for key in heading_keys(cell)) for cell in row if cell)


def find_header(rows: Sequence[Sequence[str]], known: Container[str]) -> int:
    """The position of the row with the most known headings, else of the first that spans the table."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    scores = [known_headings(row, known) for row in rows[:HEADER_SEARCH_ROWS]]
    counts = sorted(count for count in filled if count)
    usual = counts[len(counts) * 2 // 3] if counts else 0
    if any(scores):
        # A title of one word, such as "Postcode", must not beat the real header below it.
        return max(range(len(scores)), key=lambda row: (scores[row], filled[row] >= usual, -row))
    return next((row for row, count in enumerate(filled) if count >= max(usual - 1, min(usual, 2))), 0)


def check_rows(count: int, source: str) -> None:
    if count > MAX_ROWS:
        raise InputError(f"{source} is over the limit of {MAX_ROWS:,} rows. Split it into smaller files.")


def trim(body: pd.DataFrame, above: Sequence[Sequence[str]], source: str) -> Table:
    """The data in a grid of text, under the last of the rows `above` it. Empty cells become missing."""
    *titles, header = above
    filled = np.column_stack([(cells.str.strip().str.len() > 0).to_numpy() for _, cells in body.items()])
    used = filled.any(axis=0) | np.array([bool(name.strip()) for name in header])
    body, filled = body.loc[:, used], filled[:, used]
    names = [name.strip() for name, keep in zip(header, used, strict=True) if keep]
    counts = filled.sum(axis=1, dtype=np.int32)
    notes = _footnotes(body, counts) | _repeated_headers(body, names)
    noted = body.take(np.flatnonzero(notes)[:_MOST_FOOTNOTES]).fillna("")
    footnotes = [" ".join(row).strip() for row in noted.to_numpy()]
    if footnotes:
        rows = [
            f"row {number} ({text[:40]!r})" for number, text in zip(noted.index, footnotes[:3], strict=False)
        ]
        warn(
            f"{source}: left out {counted(notes.sum(), 'row')} of notes, totals or headings: {listing(rows)}."
        )
    keep = (counts > 0) & ~notes
    if not keep.any():
        raise InputError(f"{source} has a header but no rows of data. Export it again.")
    if len(names) == 1:
        # In a single column a blank is a missing value, and dropping it would shift the rows below.
        first, last = np.flatnonzero(keep)[[0, -1]]
        keep[first:last] = ~notes[first:last]
    body = body.iloc[: keep.sum()] if keep[: keep.sum()].all() else body[keep]
    columns = (cells.mask(empty) if (empty := cells == "").any() else cells for _, cells in body.items())
    frame = pd.DataFrame(dict(zip(distinct_headings(names), columns, strict=True)), copy=False)
    captions = tuple(filter(None, [*(" ".join(row).strip() for row in titles), *footnotes]))
    over = itertools.compress(titles[-1], used) if titles else ()
    return Table(frame, source, captions=captions, over_headings=dict(zip(frame.columns, over, strict=False)))


def _footnotes(body: pd.DataFrame, counts: np.ndarray) -> np.ndarray:
    """The closing rows that are totals or prose. Prose counts if it is marked as a note or set apart."""
    notes = np.zeros(len(body), dtype=bool)
    for row in np.flatnonzero(counts)[:0:-1][:_MOST_FOOTNOTES]:
        text = next(cell.strip() for cell in body.iloc[row].dropna() if cell.strip())
        alone = counts[row] == 1
        marked = _TOTAL.fullmatch(text) or (NOTE.match(text) and (alone or text.endswith(":")))
        words = len(_WORD.findall(text)) if alone else 0
        if marked or (words >= 3 and counts[row - 1] == 0):
            notes[row:] = counts[row:] > 0
        elif words < 2:
            break
    return notes


def _repeated_headers(body: pd.DataFrame, names: Sequence[str]) -> np.ndarray:
    repeats = np.ones(len(body), dtype=bool)
    for name, (_, cells) in zip(names, body.items(), strict=True):
        if repeats.any():
            repeats &= (cells == name).to_numpy()
    return repeats
