"""Tables, columns and lists as Python programs hand them over."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import Any

import pandas as pd
import pyarrow as pa

from geomort.errors import InputError

_SAMPLE = 200_000


def as_list(given: Any) -> list[Any]:
    """A list from any number of things: None is none, and a single name, path or table is one."""
    if given is None:
        return []
    single = isinstance(given, str | bytes | PathLike | Mapping | pd.DataFrame | pa.Table)
    return list(given) if isinstance(given, Iterable) and not single else [given]


def as_frame(given: Any) -> pd.DataFrame:
    """A frame with distinct headings, from a frame, a Series, columns by name, records or an Arrow table."""
    if isinstance(given, pd.Series):
        frame = given.to_frame()
    elif isinstance(given, pd.DataFrame):
        frame = given
    elif isinstance(given, Mapping):
        frame = _from_columns(given)
    elif hasattr(given, "__arrow_c_stream__"):
        frame = from_arrow(pa.table(given))
    elif isinstance(given, Sequence) and all(isinstance(row, Mapping) for row in given):
        frame = pd.DataFrame(list(given))
    else:
        raise InputError(
            f"A table cannot be read from a value of type {type(given).__name__}. "
            "Give a file's path, a DataFrame, an Arrow table or a dict of columns."
        )
    if frame.columns.is_unique:
        return frame
    return frame.set_axis(distinct_headings([str(name) for name in frame.columns]), axis="columns")


def _from_columns(columns: Mapping[Any, Any]) -> pd.DataFrame:
    arrow = pa.Array | pa.ChunkedArray
    columns = {
        name: pd.arrays.ArrowExtensionArray(values) if isinstance(values, arrow) else values
        for name, values in columns.items()
    }
    lengths = {name: len(values) for name, values in columns.items() if pd.api.types.is_list_like(values)}
    if len(set(lengths.values())) > 1:
        sizes = ", ".join(f"{name} has {length:,}" for name, length in lengths.items())
        raise InputError(f"The columns must be of one length, but {sizes}.")
    return pd.DataFrame(columns, index=None if lengths else [0])


def from_arrow(table: pa.Table) -> pd.DataFrame:
    return table.to_pandas(date_as_object=False, types_mapper=_keep_integers)


def _keep_integers(kind: pa.DataType) -> pd.Int64Dtype | None:
    """Stop one missing value from turning a column of identifiers into floats."""
    return pd.Int64Dtype() if pa.types.is_signed_integer(kind) else None


def native(values: pd.Series) -> pd.Series:
    """The column in the types that numpy code expects, whichever of pandas' it came in."""
    if isinstance(values.dtype, pd.StringDtype):
        return values if values.dtype == "str" else values.astype("str")
    if not isinstance(values.dtype, pd.ArrowDtype):
        return values
    array = pa.chunked_array(pa.array(values))
    if pa.types.is_dictionary(array.type):
        array = array.cast(array.type.value_type)
    if pa.types.is_decimal(array.type):
        array = array.cast(pa.string()).cast(pa.float64())
    return from_arrow(pa.table({"values": array}))["values"].set_axis(values.index).rename(values.name)


def compacted(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with its repetitive columns of text as categories, which take a fraction of the memory."""
    columns = dict(frame.items())
    for name, cells in columns.items():
        if cells.dtype == "str" and cells.iloc[:: len(frame) // _SAMPLE + 1].nunique() < _SAMPLE / 3:
            coded = pa.chunked_array(pa.array(cells)).dictionary_encode()
            columns[name] = coded.to_pandas().set_axis(frame.index)
    return pd.DataFrame(columns, copy=False)


def distinct_headings(names: Sequence[str]) -> list[str]:
    """Unnamed columns take their position, and repeats a bracket, which keeps them ambiguous to `find`."""
    given = [name or f"column_{position}" for position, name in enumerate(names, start=1)]
    return [
        f"{name} ({given[:position].count(name) + 1})" if name in given[:position] else name
        for position, name in enumerate(given)
    ]
