"""The house style for charts."""

import base64
import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from cycler import cycler
from matplotlib.figure import Figure

from geomort.views.exhibits import Chart

# Okabe and Ito's colour-blind-safe palette.
BLUE, RED, GREEN, ORANGE, PURPLE, SKY = "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9"
INK, GREY = "#1d2733", "#8a94a0"
SERIES = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, INK, GREY)
SEX_COLOURS = {"male": BLUE, "female": RED}

_STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.labelcolor": INK,
    "axes.prop_cycle": cycler(color=SERIES),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "font.size": 9,
    "grid.color": "#e6e9ed",
    "legend.frameon": False,
    "lines.linewidth": 1.7,
    "svg.hashsalt": "geomort",
    "text.color": INK,
    "text.parse_math": False,
    "xtick.color": "#55606c",
    "ytick.color": "#55606c",
}


@contextmanager
def drawing(
    rows: int = 1, columns: int = 1, *, height: float = 3.4, width: float = 8.4, **subplots: Any
) -> Iterator[tuple[Figure, Any]]:
    """A figure and its axes. Draw, and call `finish`, inside the block so that the style applies."""
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure, figure.subplots(rows, columns, **subplots)


def finish(figure: Figure, caption: str, *, raster: bool = False) -> Chart:
    """Use `raster` for a figure with thousands of marks, which would be huge as SVG."""
    content = io.BytesIO()
    if raster:
        figure.savefig(content, format="png", dpi=170)
    else:
        figure.savefig(content, format="svg", metadata={"Date": None})
    kind = "png" if raster else "svg+xml"
    return Chart(f"data:image/{kind};base64,{base64.b64encode(content.getvalue()).decode()}", caption)
