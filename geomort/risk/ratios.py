"""Published mortality ratios, turned into the actual and expected deaths that the model takes."""

import numpy as np
import pandas as pd

from geomort.errors import InputError
from geomort.risk.diagnostics import Z_95
from geomort.tables.table import Table

RATIO_SPELLINGS = {
    "ratio": ["smr", "mortality ratio", "standardised mortality ratio", "standardized mortality ratio"],
    "ratio_lower": ["lower", "lcl", "lci", "lower ci", "lower limit", "smr lower", "lower ci 95.0 limit"],
    "ratio_upper": ["upper", "ucl", "uci", "upper ci", "upper limit", "smr upper", "upper ci 95.0 limit"],
}
_LEAST_SCATTER = 1e-4


def has_limits(table: Table) -> bool:
    return "ratio_lower" in table and "ratio_upper" in table


def counts_from_ratios(table: Table, covariates: pd.DataFrame) -> pd.DataFrame:
    """`deaths` and `expected`. Each area's size comes from its expected deaths, limits or population."""
    ratio = table.amounts("ratio")
    unit = _unit(table, ratio)
    ratio /= unit
    if "expected" in table:
        expected = table.amounts("expected")
    elif has_limits(table):
        expected = _implied_by_limits(table, ratio, unit)
    else:
        size = table.amounts("exposure") if "exposure" in table else pd.Series(1.0, ratio.index)
        expected = size * _implied_by_scatter(ratio.to_numpy(), size.to_numpy(), covariates.to_numpy(float))
    return pd.DataFrame({"deaths": ratio * expected, "expected": expected})


def _unit(table: Table, ratio: pd.Series) -> float:
    typical = ratio.mean()
    for unit in (1.0, 100.0):
        if unit / 3 < typical < 3 * unit:
            return unit
    raise InputError(
        f"{table.source}: the ratios average {typical:,.4g}, and should be near 1 or 100. "
        "If they are rates, divide them by the national rate."
    )


def _implied_by_limits(table: Table, ratio: pd.Series, unit: float) -> pd.Series:
    """The root of a Poisson count has a standard deviation of a half, whatever the count."""
    lower, upper = (table.amounts(name) / unit for name in ("ratio_lower", "ratio_upper"))
    inside = (lower <= ratio) & (ratio <= upper) & (lower < upper)
    table.refuse("ratio", ~inside, "is not between its confidence limits. Correct it or them.")
    return (Z_95 / (np.sqrt(upper) - np.sqrt(lower))) ** 2


def _implied_by_scatter(ratio: np.ndarray, size: np.ndarray, covariates: np.ndarray) -> float:
    """The deaths for each unit of size at which chance would give the ratios' scatter about a plane."""
    design = np.sqrt(size)[:, None] * np.column_stack([np.ones(len(ratio)), covariates])
    scaled = np.sqrt(size) * ratio
    scatter = np.mean((scaled - design @ np.linalg.lstsq(design, scaled)[0]) ** 2)
    return float(ratio.mean() / max(scatter, _LEAST_SCATTER * size.mean()))
