"""What there is to choose before a table can be mapped, for a form to offer."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from os import PathLike

from geomort.sources.store import Store
from geomort.tables.read import TableSource, sheet_names
from geomort.views.maps.by_area.columns import find_limits
from geomort.views.maps.by_area.joining import Boundaries, join
from geomort.views.maps.by_area.layers import (
    figure_columns,
    label_columns,
    numeric_columns,
    row_differences,
    varying,
    without_echoes,
)
from geomort.views.maps.by_area.opening import open_by_area


@dataclass(frozen=True)
class MapChoices:
    key: str
    """The column of areas."""
    columns: list[str]
    """What `column` may be: figures first, then labels."""
    filters: dict[str, list[str]]
    """The columns by which an area's rows differ, each with the values that `where` may take."""
    sheets: list[str]


def map_choices(
    source: TableSource,
    *,
    sheet: str | None = None,
    key: str | None = None,
    boundaries: Boundaries = None,
    rename: Mapping[str, str] | None = None,
    ignore: str | Iterable[str] = (),
) -> MapChoices:
    """The arguments are those of `load_atlas`."""
    table = open_by_area(source, [key], sheet=sheet, rename=rename, ignore=ignore)
    joined = join(table, Store(), boundaries, key, None)
    numeric = numeric_columns(joined)
    figures = figure_columns(joined.table, numeric, find_limits(joined.table, numeric))
    joined = without_echoes(joined, figures)
    filters = row_differences(joined, None)
    columns = [*varying(joined, figures, filters), *label_columns(joined, numeric, filters)]
    sheets = sheet_names(source) if isinstance(source, str | PathLike) else []
    return MapChoices(joined.key, columns, filters, sheets)
