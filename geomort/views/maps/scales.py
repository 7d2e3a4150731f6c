"""How values become colours, in Brewer's and Tol's palettes, which suit colour-blind readers."""

import itertools
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geomort.views.maps.labels import in_order

NO_DATA, SUPPRESSED = -1, -2
"""The classes of areas with no value."""
NO_DATA_COLOUR = "#bfc3c8"
HATCH_COLOUR = "#55606c"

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
    "#ffffe5",
    "#fff7bc",
    "#fee391",
    "#fec44f",
    "#fe9929",
    "#ec7014",
    "#cc4c02",
    "#993404",
    "#662506",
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
_UNRANKED = r"(?i)unknown|unclassified|other|no data|not (known|stated|compared|rated|applicable|available)"
_UNRANKED_COLOURS = ["#88ccee", "#332288"]
"""Blues, which stand apart from the order of the yellows and browns."""
_CLASSES = 7
_MOST_STEPS, _MOST_ORDERED_LABELS = 10, 20
_QUANTILES = {"quartile": 4, "quintile": 5, "decile": 10}


@dataclass(frozen=True)
class Scale:
    colours: list[str]
    labels: list[str]
    breaks: list[float] | None = None
    """A value on a break is in the class above. Without breaks, values are text and match the labels."""
    percent: bool = False
    decimals: int | None = None
    """The places to which a value is shown, if they are fixed. A percentage counts as a fraction."""

    @property
    def highest_first(self) -> bool:
        """Whether a legend lists the classes from the top down, as on a thermometer."""
        return self.decimals is not None

    def classes(self, values: pd.Series) -> np.ndarray:
        """Each value's position in `colours`, or `NO_DATA`. Unlisted text falls in the last class."""
        if self.breaks is None:
            found = pd.Index(self.labels).get_indexer(values) % max(len(self.labels), 1)
        else:
            numbers = values.to_numpy(float, na_value=np.nan)
            # The colour must agree with the value as it is shown.
            shown = numbers if self.decimals is None else numbers.round(self.decimals)
            found = np.searchsorted(self.breaks, shown, side="right")
        return np.where(values.isna(), NO_DATA, found)


def _banded(
    breaks: list[float], colours: list[str], *, percent: bool = False, decimals: int | None = None
) -> Scale:
    texts = [f"{value:.0%}" if percent else _plain(value) for value in breaks]
    between = [f"{low} to {high}" for low, high in itertools.pairwise(texts)]
    labels = [f"under {texts[0]}", *between, f"{texts[-1]} or more"]
    return Scale(colours, labels, breaks, percent, 3 if percent else decimals)


def _plain(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 and value % 1 == 0 else f"{value:,.7g}"


def _spread(palette: list[str], count: int) -> list[str]:
    """Colours at equal steps along a palette, blended only if it has too few."""
    steps = np.linspace(0, len(palette) - 1, count)
    if count <= len(palette):
        return [palette[round(step)] for step in steps]
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in palette]).T
    blends = np.column_stack([np.interp(steps, range(len(palette)), channel) for channel in channels])
    return ["#" + bytes(blend).hex() for blend in blends.round().astype(int).tolist()]


def _steps(values: list[float]) -> Scale:
    return Scale(_spread(_SEQUENTIAL, len(values)), [_plain(value) for value in values], values[1:])


RATIO = _banded([0.7, 0.8, 0.9, 0.97, 1.03, 1.1, 1.25, 1.5], _DIVERGING, percent=True)
NARROW_RATIO = _banded(
    [0.9, 0.95, 0.98, 1.02, 1.05, 1.1], [*_DIVERGING[:3], "#f7f7f7", *_DIVERGING[6:]], percent=True
)
DECILES = Scale(_TENTHS, ["1, most deprived", *map(str, range(2, 10)), "10, least deprived"], [*range(2, 11)])
CENTILES = Scale(_TENTHS, [f"{first} to {first + 9}" for first in range(1, 100, 10)], [*range(11, 100, 10)])
RESIDUALS = _banded([-3, -2, -1, 1, 2, 3], _spread(_DIVERGING, 7), decimals=2)
CLUSTER_COLOURS = [_DIVERGING[position] for position in (8, 6, 4, 2, 0)]


def scale_for(values: pd.Series) -> Scale:
    """A class for each label or step; else classes of about equal count, diverging if signs differ."""
    known = values.dropna()
    if not pd.api.types.is_numeric_dtype(values):
        return _labelled(known)
    distinct = np.unique(known.to_numpy(float)).tolist()
    for word, count in _QUANTILES.items():
        if word in str(values.name).lower() and set(distinct) <= set(range(1, count + 1)):
            return _steps([*range(1, count + 1)])
    if len(distinct) <= _MOST_STEPS:
        return _steps(distinct)
    if known.quantile(0.05) < 0 < known.quantile(0.95):
        steps = _round_breaks(known[known != 0].abs().quantile([0.2, 0.5, 0.8]))
        breaks = [*(-step for step in reversed(steps)), *steps]
        return _banded(breaks, _spread(_DIVERGING, len(breaks) + 1))
    above_least = known[known > distinct[0]] if known.quantile(1 / _CLASSES) == distinct[0] else known
    breaks = _round_breaks(above_least.quantile(np.arange(1, _CLASSES) / _CLASSES))
    return _banded(breaks, _spread(_SEQUENTIAL, len(breaks) + 1))


def percent_scale(fractions: pd.Series) -> Scale:
    """For a column that was written in per cent."""
    scale = scale_for((100 * fractions).round(9))
    labels = [re.sub(r"(?<=\d)(?= |$)", "%", label) for label in scale.labels]
    return Scale(scale.colours, labels, [each / 100 for each in scale.breaks or []], percent=True)


def scale_about(values: pd.Series) -> Scale:
    """Equal round steps either side of the median, red below it, as where lives are shorter."""
    middle = values.median()
    reach = max(float((values - middle).abs().quantile(0.95)), 0.04)
    step = next((step for step in (0.02, 0.05, 0.1, 0.2, 0.25, 0.5, 1, 2) if 4.5 * step >= reach), 5)
    first = np.floor(middle / step) - 3
    breaks = [round(float(step * (first + number)), 2) for number in range(len(_DIVERGING) - 1)]
    return _banded(breaks, _DIVERGING[::-1], decimals=2)


def _labelled(known: pd.Series) -> Scale:
    """Ordered labels run from light to dark. Others stay in the order in which they first appear."""
    labels = known.unique().tolist()
    if isinstance(known.dtype, pd.CategoricalDtype):
        labels = known.cat.remove_unused_categories().cat.categories.tolist()
    unranked = [label for label in labels if re.fullmatch(_UNRANKED, str(label))][: len(_UNRANKED_COLOURS)]
    ranked = [label for label in labels if label not in unranked]
    ordered = ranked if getattr(known.dtype, "ordered", False) else in_order(ranked)
    if ordered and len(ordered) <= _MOST_ORDERED_LABELS:
        colours = _spread(_SEQUENTIAL, len(ordered)) + _UNRANKED_COLOURS[: len(unranked)]
        return Scale(colours, ordered + unranked)
    if len(labels) > len(_CATEGORIES):
        commonest = known[known != "other"].value_counts().index[: len(_CATEGORIES) - 1]
        labels = [*(label for label in labels if label in commonest), "other"]
    return Scale(_CATEGORIES[: len(labels)], labels)


def _round_breaks(quantiles: pd.Series) -> list[float]:
    """With the fewest figures that keep them apart."""
    for figures in range(2, 8):
        breaks = sorted({float(f"{value:.{figures}g}") for value in quantiles})
        if len(breaks) == quantiles.nunique():
            break
    return breaks
