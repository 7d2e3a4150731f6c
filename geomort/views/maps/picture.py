"""Maps for print and for reports."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import patheffects
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Patch

from geomort.views.charts import GREY, INK, drawing, finish
from geomort.views.exhibits import Chart
from geomort.views.maps.atlas import Atlas, Layer
from geomort.views.maps.raster import Sheet, rasterise, shared
from geomort.views.maps.scales import HATCH_COLOUR, NO_DATA, NO_DATA_COLOUR, SUPPRESSED

_WIDTH, _REPORT_WIDTH = 8, 8.4
_LEGEND_WIDTH, _SMALL_LEGEND_WIDTH = 1.45, 0.9
_LABEL_GAP = np.array([0.95, 0.22])
"""How far apart places' names must be. Like the widths, it is in inches."""
_REPORT_DPI = 170
_SOFT = "#55606c"


def save_picture(atlas: Atlas, path: Path, dpi: int = 200) -> None:
    """The first layer, with its title, legend and credits."""
    layer, sheet = atlas.layers[0], shared(Sheet(atlas))
    size = _fitted(sheet, _WIDTH - _LEGEND_WIDTH, 10.5)
    tall = max(size[1], 3.5)
    whose = "" if atlas.lives else next(iter(atlas.tables))
    subtitle = textwrap.fill(". ".join(filter(None, [whose, layer.about])), 105)
    credits = textwrap.fill(" ".join([*atlas.credits, "Made with geomort."]), 170)
    above = 0.4 + 0.17 * subtitle.count("\n")
    with drawing(width=_WIDTH, height=tall) as (figure, axes):
        _draw(axes, (0, 1), atlas, layer, sheet, size, dpi, most_cities=22)
        figure.text(0, 1 + above / tall, textwrap.fill(atlas.full_title, 62), size=15, weight="bold")
        figure.text(0, 1 + 0.15 / tall, subtitle, size=10, color=_SOFT)
        figure.text(0, -0.1 / tall, credits, va="top", size=6, color=_SOFT)
        figure.savefig(path, dpi=dpi, format="png", bbox_inches="tight", pad_inches=0.25)


def map_chart(atlas: Atlas, columns: Sequence[str], caption: str) -> Chart:
    """Some of the layers side by side."""
    layers, sheet = [layer for layer in atlas.layers if layer.column in columns], shared(Sheet(atlas))
    count, alone = len(layers), len(layers) == 1
    room = (_REPORT_WIDTH - _LEGEND_WIDTH, 7) if alone else (_REPORT_WIDTH / count - _SMALL_LEGEND_WIDTH, 5)
    size = _fitted(sheet, *room)
    with drawing(1, count, width=_REPORT_WIDTH, height=max(size[1], 2.6), squeeze=False) as (figure, panels):
        for number, (axes, layer) in enumerate(zip(panels[0], layers, strict=True)):
            across = number / count, (number + 1) / count
            _draw(axes, across, atlas, layer, sheet, size, _REPORT_DPI, most_cities=16 if alone else 0)
        return finish(figure, caption, raster=True)


def _fitted(sheet: Sheet, width: float, height: float) -> np.ndarray:
    """The map's width and height in inches, as large as the room allows."""
    extent = np.diff(sheet.window, axis=0)[0]
    return extent * min([width, height] / extent)


def _draw(
    axes: Any,
    across: tuple[float, float],
    atlas: Atlas,
    layer: Layer,
    sheet: Sheet,
    size: np.ndarray,
    dpi: int,
    *,
    most_cities: int,
) -> None:
    """A map and its legend, in the middle of a share of the figure's width."""
    figure, classes = axes.figure, layer.classes(atlas.table)
    figure.set_layout_engine(None)
    width, height = size / figure.get_size_inches()
    legend = (_LEGEND_WIDTH if most_cities else _SMALL_LEGEND_WIDTH) / figure.get_figwidth()
    left = (sum(across) - width - legend) / 2
    axes.set_position((left, 1 - height, width, height))
    axes.set_axis_off()
    (west, south), (east, north) = sheet.window
    image = rasterise(sheet, round(size[0] * dpi)).painted(classes, layer.scale.colours)
    axes.imshow(image, extent=(west, east, south, north), aspect="auto", interpolation="nearest")
    axes.set_autoscale_on(False)
    if most_cities:
        _name_places(axes, atlas, sheet, _LABEL_GAP * (east - west) / size[0], most_cities)
    corner = {"bbox_to_anchor": (left + width + legend, 1), "bbox_transform": figure.transFigure}
    _legend(axes, layer, classes, atlas.no_data, small=not most_cities, **corner)


def _name_places(axes: Any, atlas: Atlas, sheet: Sheet, gap: np.ndarray, most: int) -> None:
    halo = [patheffects.withStroke(linewidth=2, foreground="white")]
    outline, (lowest, highest) = sheet.outline, sheet.window
    named: dict[str, np.ndarray] = {}

    def has_room(name: str, point: np.ndarray) -> bool:
        inside = name not in named and (lowest < point).all() and (point < highest).all()
        if room := inside and all((abs(point - other) > gap).any() for other in named.values()):
            named[name] = point
        return bool(room)

    for name, point in sheet.cities.items():
        if len(named) < most and has_room(name, point):
            axes.plot(*point, "o", color=INK, markersize=2.5, path_effects=halo)
            axes.annotate(name, point, (3, 2), textcoords="offset points", size=8, path_effects=halo)
    if sheet.one_region:
        districts = atlas.places["district"].to_numpy()[outline.area_of_points()]
        for name, point in pd.DataFrame(outline.points).groupby(districts).median().iterrows():
            if has_room(str(name), point.to_numpy()):
                text = textwrap.fill(str(name), 15)
                axes.text(*point, text, size=6, ha="center", va="center", path_effects=halo)


def _legend(
    axes: Any, layer: Layer, classes: np.ndarray, no_data: str, *, small: bool, **corner: Any
) -> None:
    entries = [
        Patch(facecolor=colour, edgecolor=GREY, linewidth=0.3, label=textwrap.fill(label, 24))
        for colour, label in zip(layer.scale.colours, layer.scale.labels, strict=True)
    ][:: -1 if layer.scale.highest_first else 1]
    if SUPPRESSED in classes:
        hatched: dict[str, Any] = {"facecolor": "white", "edgecolor": HATCH_COLOUR, "hatch": "//////"}
        entries.append(Patch(**hatched, linewidth=0.3, label="Suppressed"))
    if NO_DATA in classes:
        entries.append(Patch(facecolor=NO_DATA_COLOUR, edgecolor=GREY, linewidth=0.3, label=no_data))
    axes.legend(
        entries,
        [entry.get_label() for entry in entries],
        title=textwrap.fill(layer.title, 18),
        title_fontproperties={"weight": "bold", "size": 7.5 if small else 9},
        fontsize=6.5 if small else 8.5,
        alignment="left",
        loc="upper right",
        labelspacing=0.25,
        borderaxespad=0,
        **corner,
    )


def point_chart(table: pd.DataFrame, layers: Sequence[Layer], caption: str) -> Chart:
    """For areas with a `latitude` and `longitude` but no boundaries."""
    size = float(np.clip(20_000 / len(table), 0.3, 40))
    with drawing(1, len(layers), height=4.4, squeeze=False) as (figure, panels):
        for axes, layer in zip(panels[0], layers, strict=True):
            classes = layer.classes(table)
            colours = to_rgba_array([*layer.scale.colours, NO_DATA_COLOUR])[classes]
            axes.scatter(table["longitude"], table["latitude"], size, colours, linewidths=0)
            axes.set(facecolor="#dde2e8", xlabel="Longitude", ylabel="Latitude")
            axes.set_aspect(1 / max(np.cos(np.radians(table["latitude"].mean())), 0.1), adjustable="datalim")
            axes.grid(False)
            _legend(axes, layer, classes, "No data", small=True)
        return finish(figure, caption, raster=True)
