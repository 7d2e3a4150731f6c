"""Make an atlas from the bundled index, a fit, or any table by area."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import geopandas as gpd
import pandas as pd

from geomort.errors import InputError, listing
from geomort.geography.deprivation import IMD_CREDIT, choose_edition, deciles_for
from geomort.risk.index import AreaIndex, fit_folders, load_index
from geomort.risk.inputs import AREA_SPELLINGS, with_area_column
from geomort.sources.store import Store
from geomort.tables.files import FilePath
from geomort.tables.read import TableSource, open_table
from geomort.tables.table import Table
from geomort.tables.text import tidy
from geomort.views.maps import scales
from geomort.views.maps.atlas import Atlas, Layer
from geomort.views.maps.shapes import Geography, english_geography, english_level, own_geography

MapSource: TypeAlias = TableSource | AreaIndex | None
Boundaries: TypeAlias = FilePath | gpd.GeoDataFrame | None

KNOWN_LAYERS = {
    layer.column: layer
    for layer in [
        Layer(
            "index",
            "Mortality index",
            scales.RATIO,
            "Against the average, with care homes' effect taken out.",
        ),
        Layer("f1", "Socio-economic factor (F1)", scales.RATIO, "What an area's characteristics explain."),
        Layer("f2", "Location factor (F2)", scales.NARROW_RATIO, "What its location adds."),
        Layer("crude", "Crude actual / expected", scales.RATIO, "From the deaths alone, with no model."),
        Layer("imd_decile", "Deprivation decile (IMD)", scales.DECILES),
        Layer("risk", "Relative risk (F1 × F2)", scales.RATIO, "Care homes' effect included."),
        Layer("relative_risk", "Relative risk", scales.RATIO),
        Layer("centile", "Centile", scales.CENTILES, "1 is the highest mortality."),
    ]
}
_FIT_LAYERS = ["index", "f1", "f2", "crude", "imd_decile"]
_MOST_LAYERS = 12
_SAMPLED_ROWS = 500


def load_atlas(
    source: MapSource = None,
    *,
    column: str | None = None,
    region: str | Sequence[str] = (),
    district: str | Sequence[str] = (),
    boundaries: Boundaries = None,
    key: str | None = None,
    title: str | None = None,
    sheet: str | None = None,
) -> Atlas:
    """A map's content, from a fit's folder or index, a table by area, or by default the bundled index.

    `column` is the layer to show. `key` is a table's column of areas, if it cannot be told from its content.
    """
    store = Store()
    if source is None or isinstance(source, AreaIndex):
        atlas = index_atlas([source or load_index()], store, boundaries, column)
    elif not isinstance(source, pd.DataFrame | Table) and Path(source).is_dir():
        folders = fit_folders(Path(source)) or [Path(source)]
        atlas = index_atlas([load_index(folder) for folder in folders], store, boundaries, column)
    else:
        hints: dict[str, list[str]] = {key or "area": AREA_SPELLINGS} | ({column: []} if column else {})
        atlas = _table_atlas(
            open_table(with_area_column(source), hints, sheet=sheet), store, boundaries, column, key
        )
    for kind, names in (("region", region), ("district", district)):
        if names:
            atlas = atlas.within(kind, [names] if isinstance(names, str) else names)
    return replace(atlas, title=title or atlas.title)


def index_atlas(
    indexes: Sequence[AreaIndex], store: Store, boundaries: Boundaries = None, column: str | None = None
) -> Atlas:
    """Several indexes of the same areas become a switch on one map."""
    keys = indexes[0].table.index.to_frame()
    geography, _ = _geography(keys, store, boundaries, "The fit")
    added = {}
    if (edition := choose_edition(store)) and geography.level in ("lsoa11", "lsoa21"):
        added["imd_decile"] = deciles_for(geography.shapes.index, geography.level, store, edition)
    tables = {index.scope.label: _with_crude(index.table).assign(**added) for index in indexes}
    first = next(iter(tables.values()))
    names = [name for name in _FIT_LAYERS if name in first]
    if column:
        names = list(dict.fromkeys([_heading(Table(first, "The fit"), column), *names]))
    credits = [*indexes[0].scope.notes, *([IMD_CREDIT.format(edition)] if added else [])]
    atlas = assemble(
        geography, tables, [_layer(name, first[name]) for name in names], "Neighbourhood mortality"
    )
    return replace(atlas, credits=[*credits, *atlas.credits], simulated=indexes[0].scope.simulated)


def assemble(
    geography: Geography, tables: Mapping[str, pd.DataFrame], layers: Sequence[Layer], title: str
) -> Atlas:
    areas = geography.shapes.index
    strangers = next(iter(tables.values())).index.difference(areas)
    aligned = {label: table.reindex(areas) for label, table in tables.items()}
    atlas = Atlas(geography.shapes, geography.places, aligned, layers, title, geography.credits)
    if len(atlas.without_value()) == len(areas):
        raise InputError(
            f"No area on the map has a value of {layers[0].column}. The keys are {listing(strangers, 3)}."
        )
    return replace(atlas, without_boundary=strangers.tolist())


def _with_crude(table: pd.DataFrame) -> pd.DataFrame:
    if "deaths" not in table or "crude" in table:
        return table
    return table.assign(crude=table["deaths"] / table["expected"].where(table["expected"] > 0))


def _layer(name: str, values: pd.Series) -> Layer:
    """A user's column takes a known layer's scale only if its values suit it."""
    known = KNOWN_LAYERS.get(name)
    if known and pd.api.types.is_numeric_dtype(values):
        breaks = known.scale.breaks or []
        if breaks[0] / 2 < values.median() < breaks[-1] * 1.2:
            return known
    return Layer(name, name, scales.scale_for(values))


def _geography(
    keys: pd.DataFrame, store: Store, boundaries: Boundaries, source: str
) -> tuple[Geography, str]:
    """The boundaries for one of these columns of possible keys, and which column."""
    if boundaries is not None:
        return own_geography(boundaries, keys)
    # The column with most distinct values is the table's own key, and the others are larger areas round it.
    for column in keys.nunique().sort_values(ascending=False, kind="stable").index:
        if level := english_level(keys[column], store, source):
            return english_geography(level, store), column
    raise InputError(
        f"{source} is not keyed by English LSOA, MSOA or district. Give its areas with --boundaries."
    )


def _heading(table: Table, name: str) -> str:
    if (heading := table.find(name)) is None:
        raise InputError(f"{table.source} has no column {name!r}. It has {listing(table.frame.columns, 20)}.")
    return heading


def _table_atlas(
    table: Table, store: Store, boundaries: Boundaries, column: str | None, key: str | None
) -> Atlas:
    numeric = [name for name in table.frame if _holds_numbers(table, name)]
    shown = [_heading(table, column)] if column else numeric
    if key:
        candidates = [_heading(table, key)]
    else:
        candidates = [name for name in table.frame if name not in shown] or list(table.frame)[:1]
    keys = pd.DataFrame({name: tidy(table.frame[name]) for name in candidates})
    geography, key = _geography(keys, store, boundaries, table.source)
    codes = geography.codes(table.text(key))
    table.refuse(key, codes.duplicated(), "is there twice. Give one row for each area.")

    values = pd.DataFrame(
        {
            name: table.numbers(name, blank=True, lenient=name not in shown[:1])
            for name in numeric
            if name != key
        },
        index=codes.index,
    )
    if column and shown[0] not in values:
        values[shown[0]] = table.text(shown[0], blank=True)
    names = [name for name in shown if (name != key and not name.endswith(("_lower", "_upper"))) or column]
    if not names:
        raise InputError(f"{table.source} has no column of numbers. Choose one of text with --column.")
    names = sorted(names, key=lambda name: name != "index")[:_MOST_LAYERS]
    layers = [_layer(name, values[name]) for name in names]
    title = layers[0].title if len(layers) == 1 or table.source == "the table" else Path(table.source).name
    atlas = assemble(geography, {"": values.set_axis(pd.Index(codes, name="area"))}, layers, title)
    return replace(atlas, simulated=table.is_simulated())


def _holds_numbers(table: Table, name: str) -> bool:
    filled = table.frame[name].dropna()
    sample = Table(filled.iloc[:: 1 + len(filled) // _SAMPLED_ROWS].to_frame(), decimal=table.decimal or ".")
    numbers = sample.numbers(name, lenient=True)
    return bool(numbers.notna().sum() > sample.unreadable(name, numbers).sum())
