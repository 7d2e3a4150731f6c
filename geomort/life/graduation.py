"""Smooth crude death rates across ages."""

import numpy as np
import pandas as pd

from geomort.life.table import close_table, qx_from_hazard

_PENALTIES = 10.0 ** np.arange(0, 9, 0.5)


def graduate(deaths: pd.Series, exposure: pd.Series) -> pd.Series:
    """qx to 120 from counts by consecutive single age. Infants keep their crude rate.

    Whittaker-Henderson smoothing of log rates by Poisson likelihood, with the penalty that minimises BIC.
    """
    smooth = deaths.index > 0
    fits = [
        _whittaker(deaths[smooth].to_numpy(float), exposure[smooth].to_numpy(float), weight)
        for weight in _PENALTIES
    ]
    rates = deaths / exposure
    rates[smooth] = min(fits, key=lambda fit: fit[1])[0]
    return close_table(pd.Series(qx_from_hazard(rates), deaths.index))


def _whittaker(deaths: np.ndarray, exposure: np.ndarray, weight: float) -> tuple[np.ndarray, float]:
    """The smoothed rates and their BIC."""
    differences = np.diff(np.eye(len(deaths)), 3, axis=0)
    penalty = weight * differences.T @ differences
    logs = np.log((deaths + 0.5) / exposure)
    for _ in range(30):
        fitted = exposure * np.exp(logs)
        logs = np.linalg.solve(np.diag(fitted) + penalty, fitted * logs + deaths - fitted)
    freedom = np.trace(np.linalg.solve(np.diag(fitted) + penalty, np.diag(fitted)))
    return np.exp(logs), -2 * np.sum(deaths * logs - fitted) + np.log(deaths.sum()) * freedom
