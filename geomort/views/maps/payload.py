"""An atlas as the compact JSON that the map's script reads."""

import base64
import json
from typing import Any

import numpy as np
import pandas as pd

from geomort.geography.directory import postcode_districts
from geomort.sources.store import Store
from geomort.views.maps.atlas import Atlas, Layer
from geomort.views.maps.outline import Outline
from geomort.views.maps.scales import NO_DATA_COLOUR

_RATIO_STEPS = 1000
_MOST_BYTES = 5


def payload(atlas: Atlas, outline: Outline) -> str:
    """Safe inside a script element: no text in it can end the element or open a comment."""
    regions, districts = outline.borders(atlas.places["region"], atlas.places["district"])
    district_of, district_names = pd.factorize(atlas.places["district"])
    cities = atlas.cities()
    content = {
        "origin": outline.origin.tolist(),
        "step": outline.step,
        "points": pack(np.diff(outline.points, axis=0, prepend=0).ravel()),
        "ringSizes": pack(np.diff(outline.ring_starts)),
        "areaSizes": pack(np.diff(outline.area_starts)),
        "regionBorders": pack(np.diff(regions, prepend=0)),
        "districtBorders": pack(np.diff(districts, prepend=0)),
        "codes": atlas.shapes.index.tolist(),
        "names": atlas.places["name"].fillna("").tolist(),
        "districts": district_names.tolist(),
        "districtOf": pack(district_of),
        "cities": [
            [name, *point]
            for name, point in zip(cities["name"], outline.on_grid(cities).round().tolist(), strict=True)
        ],
        "postcodeDistricts": _postcode_districts(atlas),
        "layers": [_layer(layer) for layer in atlas.layers],
        "tables": [_table(table, atlas) for table in atlas.tables.values()],
        "noData": {"label": atlas.no_data, "colour": NO_DATA_COLOUR},
    }
    return json.dumps(content, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def pack(integers: np.ndarray) -> str:
    """Base 64 of zigzag variable-length integers: seven bits a byte, the eighth saying that more follow."""
    values = np.asarray(integers, np.int64)
    remaining = ((values << 1) ^ (values >> 63))[:, None] >> 7 * np.arange(_MOST_BYTES + 1)
    needed = (remaining[:, :-1] > 0) | (np.arange(_MOST_BYTES) == 0)
    pieces = (remaining[:, :-1] & 127).astype(np.uint8) | ((remaining[:, 1:] > 0).astype(np.uint8) << 7)
    return base64.b64encode(pieces[needed].tobytes()).decode()


def _layer(layer: Layer) -> dict[str, Any]:
    scale = layer.scale
    return {
        "column": layer.column,
        "title": layer.title,
        "about": layer.about,
        "colours": scale.colours,
        "labels": scale.labels,
        "ordered": scale.breaks is not None,
        "percent": scale.percent,
    }


def _table(table: pd.DataFrame, atlas: Atlas) -> dict[str, Any]:
    values = {"centile": _column(table["centile"], False)} if "centile" in table else {}
    for layer in atlas.layers:
        for name in table.columns.intersection([layer.column + end for end in ("", "_lower", "_upper")]):
            values[name] = _column(table[name], layer.scale.percent)
    return {
        "values": values,
        "classes": [pack(layer.scale.classes(table[layer.column])) for layer in atlas.layers],
    }


def _column(values: pd.Series, percent: bool) -> dict[str, Any] | list[Any]:
    if not pd.api.types.is_numeric_dtype(values):
        return values.astype(object).where(values.notna(), None).tolist()
    numbers = values.to_numpy(float, na_value=np.nan)
    steps = _RATIO_STEPS if percent else 1
    known = numbers[~np.isnan(numbers)]
    if ((known >= 0) & (known < 1e6)).all() and (percent or (known % 1 == 0).all()):
        return {"packed": pack(np.nan_to_num(np.rint(numbers * steps), nan=-1)), "steps": steps}
    return [float(f"{number:.10g}") if np.isfinite(number) else None for number in numbers.tolist()]


def _postcode_districts(atlas: Atlas) -> dict[str, list[float]]:
    """The bounds in degrees of each postcode district that the map's districts reach into."""
    if atlas.places["district"].isna().all():
        return {}
    homes = postcode_districts(Store())
    homes = homes[homes["district_name"].isin(atlas.places["district"].unique())]
    corners = homes.groupby("outward")[["latitude", "longitude"]]
    bounds = pd.concat([corners.min(), corners.max()], axis="columns").round(3)
    return dict(zip(bounds.index, bounds.to_numpy().tolist(), strict=True))
