"""How values become colours, in Brewer's and Tol's palettes, which suit colour-blind readers."""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd

NO_DATA_COLOUR = "#bfc3c8"

_DIVERGING = [
    "#2166ac",
    "#4393c3",
    "#92c5de",
    "#d1e5f0",
    "#f7f7f7",
    "#fddbc7",
    "#f4a582",
    "#d6604d",
    "#b2182b",
]
_SEQUENTIAL = [
    "#ffffd9",
    "#edf8b1",
    "#c7e9b4",
    "#7fcdbb",
    "#41b6c4",
    "#1d91c0",
    "#225ea8",
    "#253494",
    "#081d58",
]
_CATEGORIES = [
    "#332288",
    "#88ccee",
    "#44aa99",
    "#117733",
    "#999933",
    "#ddcc77",
    "#cc6677",
    "#882255",
    "#aa4499",
]
_TENTHS = ["#67001f", *_DIVERGING[:4:-1], *_DIVERGING[3::-1], "#053061"]
_CLASSES = 7


@dataclass(frozen=True)
class Scale:
    colours: list[str]
    labels: list[str]
    breaks: list[float] | None = None
    """A value on a break is in the class above. Without breaks, values are text and match the labels."""
    percent: bool = False

    def classes(self, values: pd.Series) -> np.ndarray:
        """Each value's position in `colours`, or -1 for no data. Unlisted text falls in the last class."""
        if self.breaks is None:
            found = pd.Index(self.labels).get_indexer(values) % len(self.labels)
        else:
            numbers = values.to_numpy(float, na_value=np.nan)
            # Ratios are shown to a tenth of a point, and the colour must agree with what is shown.
            found = np.searchsorted(self.breaks, numbers.round(3) if self.percent else numbers, side="right")
        return np.where(values.isna(), -1, found)


def _banded(breaks: list[float], colours: list[str], *, percent: bool = False) -> Scale:
    texts = [f"{value:.0%}" if percent else _plain(value) for value in breaks]
    between = [f"{low} to {high}" for low, high in itertools.pairwise(texts)]
    return Scale(colours, [f"under {texts[0]}", *between, f"{texts[-1]} or more"], breaks, percent)


def _plain(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _spread(palette: list[str], count: int) -> list[str]:
    return [palette[round(position)] for position in np.linspace(0, len(palette) - 1, count)]


RATIO = _banded([0.7, 0.8, 0.9, 0.97, 1.03, 1.1, 1.25, 1.5], _DIVERGING, percent=True)
NARROW_RATIO = _banded(
    [0.9, 0.95, 0.98, 1.02, 1.05, 1.1], [*_DIVERGING[:3], "#f7f7f7", *_DIVERGING[6:]], percent=True
)
DECILES = Scale(_TENTHS, ["1, most deprived", *map(str, range(2, 10)), "10, least deprived"], [*range(2, 11)])
CENTILES = Scale(_TENTHS, [f"{first} to {first + 9}" for first in range(1, 100, 10)], [*range(11, 100, 10)])


def scale_for(values: pd.Series) -> Scale:
    """Categories for text; otherwise classes of about equal count, diverging from zero if signs differ."""
    known = values.dropna()
    if not pd.api.types.is_numeric_dtype(values):
        labels = known.value_counts().index.tolist()
        most = len(_CATEGORIES)
        labels = sorted(labels) if len(labels) <= most else [*sorted(labels[: most - 1]), "other"]
        return Scale(_CATEGORIES[: len(labels)], labels)
    if len(distinct := np.unique(known.to_numpy(float)).tolist()) <= len(_SEQUENTIAL):
        return Scale(_spread(_SEQUENTIAL, len(distinct)), [_plain(value) for value in distinct], distinct[1:])
    if known.quantile(0.05) < 0 < known.quantile(0.95):
        steps = _round_breaks(known[known != 0].abs().quantile([0.2, 0.5, 0.8]))
        breaks = [*(-step for step in reversed(steps)), *steps]
        return _banded(breaks, _spread(_DIVERGING, len(breaks) + 1))
    above_least = known[known > distinct[0]] if known.quantile(1 / _CLASSES) == distinct[0] else known
    breaks = _round_breaks(above_least.quantile(np.arange(1, _CLASSES) / _CLASSES))
    return _banded(breaks, _spread(_SEQUENTIAL, len(breaks) + 1))


def _round_breaks(quantiles: pd.Series) -> list[float]:
    """With the fewest figures that keep them apart."""
    for figures in (2, 3, 4):
        breaks = sorted({float(f"{value:.{figures}g}") for value in quantiles})
        if len(breaks) == quantiles.nunique():
            break
    return breaks
