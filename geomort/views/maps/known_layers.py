"""The columns that geomort itself writes, each with its title and a fixed scale."""

import pandas as pd

from geomort.views.maps import scales
from geomort.views.maps.atlas import Layer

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
        Layer(
            "socio_economic", "Socio-economic factor", scales.RATIO, "What an area's characteristics explain."
        ),
        Layer(
            "f2",
            "Location factor (F2)",
            scales.NARROW_RATIO,
            "The part that an area's characteristics do not explain.",
        ),
        Layer("crude", "Crude actual / expected", scales.RATIO, "From the deaths alone, with no model."),
        Layer("imd_decile", "Deprivation decile (IMD)", scales.DECILES),
        Layer("risk", "Relative risk (F1 × F2)", scales.RATIO, "Care homes' effect included."),
        Layer("relative_risk", "Relative risk", scales.RATIO),
        Layer("centile", "Centile", scales.CENTILES, "1 is the highest mortality."),
    ]
}
RESIDUAL = Layer(
    "residual", "Residual", scales.RESIDUALS, "Deaths above those fitted, in standard deviations."
)


def layer_for(name: str, values: pd.Series) -> Layer:
    """A user's column takes a known layer's scale only if its values suit it."""
    known = KNOWN_LAYERS.get(name)
    if known and pd.api.types.is_numeric_dtype(values):
        breaks = known.scale.breaks or []
        if breaks[0] / 2 <= values.median() < breaks[-1] * 1.2:
            return known
    return Layer(name, name, scales.scale_for(values))
