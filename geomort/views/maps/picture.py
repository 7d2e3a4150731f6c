"""Maps for print and for reports."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import patheffects
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path as Drawing

from geomort.views.charts import INK, drawing, finish
from geomort.views.exhibits import Chart
from geomort.views.maps.atlas import Atlas, Layer
from geomort.views.maps.outline import Outline
from geomort.views.maps.scales import NO_DATA_COLOUR

_LABEL_GAP = np.array([0.12, 0.028])
"""How far apart cities' names must be, as shares of the map's size."""
_LEGEND_MARGIN = 0.2
_SOFT = "#55606c"


def save_picture(atlas: Atlas, path: Path, dpi: int = 200) -> None:
    """The first layer, with its title, legend and credits."""
    layer, label = atlas.layers[0], next(iter(atlas.tables))
    outline = Outline.of(atlas.shapes)
    width, height = np.ptp(outline.points, axis=0)
    tall = float(np.clip(8 * height / width / (1 + _LEGEND_MARGIN), 4, 9.5))
    subtitle = ". ".join(filter(None, [label, layer.about]))
    credits = textwrap.fill(" ".join([*atlas.credits, "Made with geomort."]), 175)
    with drawing(width=8, height=tall) as (figure, axes):
        figure.set_layout_engine("none")
        axes.set_position((0, 0, 1, 1))
        _draw(axes, atlas, outline, layer, most_cities=22)
        figure.text(0, 1 + 0.4 / tall, textwrap.fill(atlas.full_title, 62), size=15, weight="bold")
        figure.text(0, 1 + 0.15 / tall, subtitle, size=10, color=_SOFT)
        figure.text(0, -0.1 / tall, credits, va="top", size=6, color=_SOFT)
        figure.savefig(path, dpi=dpi, format="png", bbox_inches="tight", pad_inches=0.25)


def map_chart(atlas: Atlas, columns: Sequence[str], caption: str) -> Chart:
    """Some of the layers side by side."""
    layers, outline = [layer for layer in atlas.layers if layer.column in columns], Outline.of(atlas.shapes)
    alone = len(layers) == 1
    with drawing(1, len(layers), height=7 if alone else 4.4, squeeze=False) as (figure, panels):
        for axes, layer in zip(panels[0], layers, strict=True):
            _draw(axes, atlas, outline, layer, most_cities=16 if alone else 0)
        return finish(figure, caption, raster=True)


def _draw(axes: Any, atlas: Atlas, outline: Outline, layer: Layer, most_cities: int) -> None:
    classes = layer.scale.classes(next(iter(atlas.tables.values()))[layer.column])
    colours = [*layer.scale.colours, NO_DATA_COLOUR]
    moves = np.full(len(outline.points), Drawing.LINETO)
    moves[outline.ring_starts[:-1]] = Drawing.MOVETO
    class_of_point = classes[outline.area_of_points()]
    for number in np.unique(classes):
        chosen = class_of_point == number
        # A hairline in the fill's own colour covers the seams that anti-aliasing leaves between areas.
        shape = Drawing(outline.points[chosen], moves[chosen])
        axes.add_artist(PathPatch(shape, color=colours[number], linewidth=0.15, joinstyle="round"))
    one_region = atlas.places["region"].nunique() == 1
    (starts,) = outline.borders(atlas.places["district" if one_region else "region"])
    edges = np.stack([outline.points[starts], outline.points[starts + 1]], axis=1)
    axes.add_artist(LineCollection(list(edges), colors="#39424e", linewidths=0.35, capstyle="round"))

    width, height = outline.points.max(axis=0)
    axes.set(
        xlim=(-0.01 * width, (1 + _LEGEND_MARGIN) * width),
        ylim=(-0.01 * height, 1.01 * height),
        aspect="equal",
    )
    axes.set_axis_off()
    _name_places(axes, atlas, outline, most_cities)
    _legend(axes, layer, atlas.no_data, small=not most_cities)


def _name_places(axes: Any, atlas: Atlas, outline: Outline, most: int) -> None:
    if not most:
        return
    cities, halo = atlas.cities(), [patheffects.withStroke(linewidth=2, foreground="white")]
    named: list[np.ndarray] = []

    def has_room(point: np.ndarray) -> bool:
        gap = _LABEL_GAP * outline.points.max()
        if room := all((abs(point - other) > gap).any() for other in named):
            named.append(point)
        return room

    for name, point in zip(cities["name"], outline.on_grid(cities), strict=True):
        if len(named) < most and has_room(point):
            axes.plot(*point, "o", color=INK, markersize=2.5, path_effects=halo)
            axes.annotate(name, point, (3, 2), textcoords="offset points", size=8, path_effects=halo)
    if atlas.places["region"].nunique() == 1:
        corners = pd.DataFrame(outline.points).groupby(
            atlas.places["district"].to_numpy()[outline.area_of_points()]
        )
        for name, point in corners.median().iterrows():
            if has_room(point.to_numpy()):
                text = textwrap.fill(str(name), 15)
                axes.text(*point, text, size=6, ha="center", va="center", path_effects=halo)


def _legend(axes: Any, layer: Layer, no_data: str, *, small: bool) -> None:
    entries = list(zip(layer.scale.colours, layer.scale.labels, strict=True))
    entries = [*(entries[::-1] if layer.scale.percent else entries), (NO_DATA_COLOUR, no_data)]
    axes.legend(
        [Patch(facecolor=colour, edgecolor="#8a94a0", linewidth=0.3) for colour, _ in entries],
        [label for _, label in entries],
        title=textwrap.fill(layer.title, 22),
        title_fontproperties={"weight": "bold", "size": 7.5 if small else 9},
        fontsize=6.5 if small else 8.5,
        alignment="left",
        loc="upper right",
        labelspacing=0.25,
        borderaxespad=0,
    )


def point_chart(table: pd.DataFrame, layers: Sequence[Layer], caption: str) -> Chart:
    """For areas with a `latitude` and `longitude` but no boundaries."""
    size = float(np.clip(20_000 / len(table), 0.3, 40))
    with drawing(1, len(layers), height=4.4, squeeze=False) as (figure, panels):
        for axes, layer in zip(panels[0], layers, strict=True):
            colours = to_rgba_array(layer.scale.colours)[layer.scale.classes(table[layer.column])]
            axes.scatter(table["longitude"], table["latitude"], size, colours, linewidths=0)
            axes.set(facecolor="#dde2e8", xlabel="Longitude", ylabel="Latitude")
            axes.set_aspect(1 / max(np.cos(np.radians(table["latitude"].mean())), 0.1), adjustable="datalim")
            axes.grid(False)
            _legend(axes, layer, "No data", small=True)
        return finish(figure, caption, raster=True)
