"""Write a table as CSV, TSV, Excel or Parquet, with users' text kept as text."""

import gzip
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from geomort.errors import InputError
from geomort.parallel import in_batches
from geomort.tables.files import FilePath
from geomort.tables.output import whole_file

_SUFFIXES = (".csv", ".tsv", ".csv.gz", ".xlsx", ".parquet")
EXCEL_ROWS = 1_048_575
"""What a worksheet holds under its header."""
_ROWS_AT_A_TIME = 50_000
_ODD_START = np.array([not bytes([byte]).isalnum() for byte in range(256)])
# Semicolons and tabs are quoted too: some spreadsheets split on them whatever the file says.
_NEEDS_QUOTES = '",;\t\r\n'
_FORMULA_START = r"^\s*[=+\-@]"
_SIGNED_NUMBER = r"^\s*[+-][£$€]?[0-9.,]*[0-9]([eE][+-]?[0-9]+)?%?\s*$"


def table_format(path: FilePath) -> str:
    """The suffix that decides how `path` is written. Call it early to refuse a bad name before the work."""
    for suffix in _SUFFIXES:
        if str(path).lower().endswith(suffix):
            return suffix
    raise InputError(f"{path}: the name must end in one of {', '.join(_SUFFIXES)}.")


def write_table(frame: pd.DataFrame, path: FilePath) -> None:
    """Write the columns, not the index, in the format that the name's suffix gives."""
    suffix = table_format(path)
    if suffix == ".xlsx" and len(frame) > EXCEL_ROWS:
        raise InputError(
            f"{path}: {len(frame):,} rows do not fit in a worksheet ({EXCEL_ROWS:,}). Use .csv or .parquet."
        )
    with whole_file(path) as scratch:
        if suffix == ".parquet":
            frame.to_parquet(scratch, index=False, compression="zstd")
        elif suffix == ".xlsx":
            _write_workbook(frame, scratch)
        else:
            with gzip.open(scratch, "wb", 5) if suffix == ".csv.gz" else scratch.open("wb") as file:
                file.writelines(csv_pieces(frame, "\t" if suffix == ".tsv" else ","))


def write_csv(chunks: Iterable[pd.DataFrame], path: FilePath) -> None:
    """Write a table that comes in runs of rows, so that it is never all in memory."""
    with whole_file(path) as scratch, scratch.open("wb") as file:
        for number, chunk in enumerate(chunks):
            file.writelines(csv_pieces(chunk, header=not number))


def csv_pieces(frame: pd.DataFrame, separator: str = ",", *, header: bool = True) -> Iterator[bytes]:
    """The table as UTF-8 text, a piece at a time. Arrow does this many times faster than pandas."""
    if header:
        headings = _text_cells(pa.array([str(name) for name in frame.columns], pa.large_string()))
        yield (separator.join(headings.to_pylist()) + "\n").encode()
    between, newline, nothing = (pa.scalar(text, pa.large_string()) for text in (separator, "\n", ""))

    def text_of(rows: slice) -> bytes:
        *cells, last = (_cells(column).fill_null("") for _, column in frame.iloc[rows].items())
        lines = pc.binary_join_element_wise(
            *cells, pc.binary_join_element_wise(last, nothing, newline), between
        )
        return _content(lines)[0].tobytes()

    if len(frame):
        yield from in_batches(text_of, len(frame), _ROWS_AT_A_TIME)


def _content(text: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """The bytes of an array of large strings, and where each string starts in them."""
    _, offsets, data = text.buffers()
    starts = np.frombuffer(offsets or bytes(8), np.int64, len(text) + 1, 8 * text.offset)
    return np.frombuffer(data or b"", np.uint8)[starts[0] : starts[-1]], starts[:-1] - starts[0]


def _cells(column: pd.Series) -> pa.Array:
    array = pa.array(column.astype("str") if column.dtype == object else column)
    if isinstance(array, pa.ChunkedArray):
        array = array.combine_chunks()
    if pa.types.is_dictionary(array.type):
        return _text_cells(array.dictionary.cast(pa.large_string())).take(array.indices)
    if pa.types.is_timestamp(array.type) and column.dt.normalize().equals(column):
        array = array.cast(pa.date32())
    if pa.types.is_string(array.type) or pa.types.is_large_string(array.type):
        return _text_cells(array.cast(pa.large_string()))
    return array.cast(pa.large_string())


def _text_cells(text: pa.Array) -> pa.Array:
    # Most columns need nothing done, which their bytes show far sooner than a pattern does.
    content, starts = _content(text)
    if not len(content):
        return text
    if _ODD_START[content.take(starts, mode="clip")].any():
        formula = pc.match_substring_regex(text, _FORMULA_START)
        formula = pc.and_not(formula, pc.match_substring_regex(text, _SIGNED_NUMBER))
        text = pc.if_else(formula, pc.binary_replace_slice(text, 0, 0, "'"), text)
    if any(map(content.tobytes().__contains__, _NEEDS_QUOTES.encode())):
        quote, nothing = (pa.scalar(mark, pa.large_string()) for mark in ('"', ""))
        quoted = pc.binary_join_element_wise(quote, pc.replace_substring(text, '"', '""'), quote, nothing)
        text = pc.if_else(pc.match_substring_regex(text, f"[{_NEEDS_QUOTES}]"), quoted, text)
    return text


def _write_workbook(frame: pd.DataFrame, path: Path) -> None:
    from geomort.tables.xlsx import new_book

    with new_book(path) as book:
        book.add_table(frame)
