"""An atlas as the compact JSON that the map's script reads."""

import json
from typing import Any

import numpy as np
import pandas as pd

from geomort.views.maps.atlas import Atlas, Layer
from geomort.views.maps.outline import Outline
from geomort.views.maps.page.packing import pack, pack_names, pack_runs
from geomort.views.maps.page.postcodes import postcode_index
from geomort.views.maps.scales import HATCH_COLOUR, NO_DATA_COLOUR, SUPPRESSED

_MOST_PACKED = 2**30


class _Columns:
    """A value for each area, by position. One that several views show is sent once."""

    def __init__(self) -> None:
        self._positions: dict[str, int] = {}

    def add(self, values: pd.Series | None, decimals: int | None = None) -> int | None:
        if values is None:
            return None
        return self._positions.setdefault(json.dumps(_column(values, decimals)), len(self._positions))

    def content(self) -> list[Any]:
        return [json.loads(text) for text in self._positions]


def views_of(atlas: Atlas) -> dict[str, tuple[Atlas, pd.DataFrame]]:
    """What the reader may switch between: lives if there are prices, and otherwise fits."""
    if atlas.lives:
        return {label: (life, life.table) for label, life in atlas.lives.items()}
    return {label: (atlas, table) for label, table in atlas.tables.items()}


def payload(atlas: Atlas) -> str:
    """Safe inside a script element: no text in it can end the element or open a comment."""
    outline, cities, columns = Outline.of(atlas.shapes), atlas.cities(), _Columns()
    regions, districts = outline.borders(atlas.places["region"], atlas.places["district"])
    content = {
        "origin": outline.origin.tolist(),
        "step": outline.step,
        "points": pack(np.diff(outline.points, axis=0, prepend=0).ravel()),
        "ringSizes": pack(np.diff(outline.ring_starts)),
        "areaSizes": pack_runs(np.diff(outline.area_starts)),
        "regionBorders": pack_runs(np.diff(regions, prepend=0)),
        "districtBorders": pack_runs(np.diff(districts, prepend=0)),
        "codes": atlas.shapes.index.tolist(),
        "names": pack_names(atlas.places["name"].fillna("").tolist()),
        "groups": {kind: _groups(atlas.places[kind]) for kind in ("nation", "region", "district")},
        "focus": pack_runs(np.diff(atlas.in_focus(), prepend=0)),
        "cities": [
            [name, *point]
            for name, point in zip(cities["name"], outline.on_grid(cities).round().tolist(), strict=True)
        ],
        "postcodes": postcode_index(atlas),
        "views": [
            [_layer(layer, table, columns) for layer in view.layers]
            for view, table in views_of(atlas).values()
        ],
        "columns": columns.content(),
        "noData": {"label": atlas.no_data, "colour": NO_DATA_COLOUR},
        "hatchColour": HATCH_COLOUR,
    }
    return json.dumps(content, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _groups(names: pd.Series) -> dict[str, Any]:
    positions, distinct = pd.factorize(names)
    return {"names": distinct.tolist(), "of": pack_runs(positions)}


def _layer(layer: Layer, table: pd.DataFrame, columns: _Columns) -> dict[str, Any]:
    scale, classes = layer.scale, layer.classes(table)
    # Values of fixed precision reach the page exactly as they were classed, so it can class them itself.
    by_breaks = scale.decimals is not None and SUPPRESSED not in classes
    return {
        "title": layer.title,
        "about": layer.about,
        "interval": layer.interval,
        "colours": scale.colours,
        "labels": scale.labels,
        "highestFirst": scale.highest_first,
        "percent": scale.percent,
        "decimals": scale.decimals,
        "breaks": scale.breaks if by_breaks else None,
        "classes": None if by_breaks else columns.add(pd.Series(classes)),
        "values": columns.add(table[layer.column], scale.decimals),
        "ends": [
            columns.add(table.get(f"{layer.column}_{end}"), scale.decimals) for end in ("lower", "upper")
        ],
        "centile": columns.add(table.get("centile")) if layer.column == "index" else None,
    }


def _column(values: pd.Series, decimals: int | None) -> dict[str, Any] | list[Any]:
    """Labels and numbers of fixed precision are packed, with a spare integer for a missing value."""
    if not pd.api.types.is_numeric_dtype(values):
        positions, labels = pd.factorize(values)
        return {"packed": pack(positions), "missing": -1, "labels": labels.tolist()}
    numbers, steps = values.to_numpy(float, na_value=np.nan), 10 ** (decimals or 0)
    known = numbers[~np.isnan(numbers)] * steps
    if (abs(known) < _MOST_PACKED).all() and (decimals or (known % 1 == 0).all()):
        missing = int(np.rint(known.min(initial=0))) - 1
        packed = pack(np.nan_to_num(np.rint(numbers * steps), nan=missing))
        return {"packed": packed, "missing": missing, "steps": steps}
    return [float(f"{number:.12g}") if np.isfinite(number) else None for number in numbers.tolist()]
