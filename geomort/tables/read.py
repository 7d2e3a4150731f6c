"""The one reader behind every command."""

from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from typing import Any, TypeAlias

import pandas as pd
import pyarrow as pa

from geomort.errors import InputError
from geomort.tables.delimited import read_delimited
from geomort.tables.files import FilePath, is_called, read_bytes, to_utf8, zipped_tables
from geomort.tables.frames import as_frame, from_arrow, native
from geomort.tables.layout import KnownKeys, check_rows
from geomort.tables.table import Spellings, Table
from geomort.tables.text import heading_key
from geomort.tables.workbook import Workbook, is_workbook

TableSource: TypeAlias = FilePath | pd.DataFrame | pa.Table | Mapping[str, Any] | Table


def open_table(
    source: TableSource,
    spellings: Spellings | None = None,
    *,
    rename: Mapping[str, str] | None = None,
    sheet: str | None = None,
    ignore: Iterable[str] = (),
    is_heading: Callable[[str], bool] | None = None,
) -> Table:
    """Every row and column of a file or frame, as given, but for the columns to `ignore`.

    Cells of text files and workbooks stay text. `spellings`, `rename` and `is_heading` only help to find the
    header. `sheet` names a worksheet, or one of the tables in a zip.
    """
    if isinstance(source, Table):
        return source.without(ignore)
    if not isinstance(source, str | PathLike):
        return Table(as_frame(source)).without(ignore)
    spellings = spellings or {}
    headings = [*spellings, *(other for others in spellings.values() for other in others), *(rename or {})]
    content = read_bytes(source, sheet)
    if sheet and any(is_called(name, sheet) for name in zipped_tables(source)):
        source, sheet = f"{source}, {sheet}", None
    return parse_table(content, str(source), headings, sheet, is_heading).without(ignore)


def sheet_names(path: FilePath) -> list[str]:
    """What `sheet` can choose from: a workbook's visible sheets, or a zip's tables."""
    if len(tables := zipped_tables(path)) > 1:
        return tables
    content = read_bytes(path)
    return Workbook(content, str(path)).sheet_names if is_workbook(content) else []


def parse_table(
    content: bytes,
    source: str,
    headings: Iterable[str] = (),
    sheet: str | None = None,
    is_heading: Callable[[str], bool] | None = None,
) -> Table:
    """The table in a file's unpacked content, whose kind is told from that content, not from its name."""
    known = KnownKeys(set(map(heading_key, headings)), is_heading)
    if content.startswith(b"PAR1"):
        return _read_parquet(content, source)
    if is_workbook(content):
        return Workbook(content, source).table(known, sheet)
    return read_delimited(to_utf8(content, source), source, known)


def read_columns(
    source: TableSource,
    spellings: Spellings,
    required: Iterable[str] = (),
    *,
    rename: Mapping[str, str] | None = None,
    sheet: str | None = None,
    ignore: Iterable[str] = (),
) -> Table:
    """The known columns of a file or frame, under their own names."""
    return open_table(source, spellings, rename=rename, sheet=sheet, ignore=ignore).select(
        spellings, required, rename
    )


def read_table(path: FilePath, *, sheet: str | None = None) -> pd.DataFrame:
    """Read a file as every command does, without its titles, blank rows and footnotes.

    Args:
        path: A CSV, TSV, Excel or Parquet file, plain, gzipped or zipped.
        sheet: The worksheet of a workbook. By default, the first that holds a table.

    Returns:
        The table, indexed by the file's row numbers. Cells of text files and workbooks stay text.

    Example:
        >>> pd.DataFrame({"id": ["007"], "postcode": ["FY1 1AD"]}).to_csv("members.csv", index=False)
        >>> geomort.read_table("members.csv")
            id postcode
        2  007  FY1 1AD
    """
    return open_table(path, sheet=sheet).frame


def _read_parquet(content: bytes, source: str) -> Table:
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
        check_rows(file.metadata.num_rows, source)
        frame = from_arrow(file.read())
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{source} is damaged or cut short ({error}). Copy or save it again.") from error
    if frame.empty:
        raise InputError(f"{source} has a header but no rows of data. Export it again.")
    frame = frame.reset_index(drop=not any(frame.index.names))
    frame = pd.DataFrame({name: native(cells) for name, cells in frame.items()}, copy=False)
    return Table(frame.set_axis(pd.RangeIndex(1, len(frame) + 1)), source)
