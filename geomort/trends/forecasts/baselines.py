"""Classical forecasts of log rates, which have a row for each age and a column for each year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geomort.life.rates import Surface
from geomort.trends.cbdx import fit_cbdx

_JUMP_OFF_YEARS = 3


@dataclass(frozen=True)
class Extrapolation:
    """A model's fit to the past, and the yearly change at each age that it carries forward.

    `steps` are the past yearly changes, whose scatter gives the band of a random walk with drift.
    """

    fitted: np.ndarray
    drift: np.ndarray
    steps: np.ndarray

    def extend(self, log_rates: np.ndarray, years: int) -> np.ndarray:
        """Start from the recent level, or a poor fit to the last years would spoil every later one."""
        misfit = (log_rates - self.fitted)[:, -_JUMP_OFF_YEARS:].mean(axis=1)
        return (self.fitted[:, -1] + misfit)[:, None] + np.outer(self.drift, np.arange(1, years + 1))

    def deviation(self, years: int) -> np.ndarray:
        """The standard deviation of the forecast, allowing for error in the drift."""
        ahead = np.arange(1, years + 1)
        return np.outer(self.steps.std(axis=1, ddof=1), np.sqrt(ahead + ahead**2 / self.steps.shape[1]))


def _random_walk(fitted: np.ndarray) -> Extrapolation:
    steps = np.diff(fitted, axis=1)
    return Extrapolation(fitted, steps.mean(axis=1), steps)


def lee_carter(log_rates: np.ndarray) -> Extrapolation:
    """Lee and Carter (1992): a(x) + b(x) k(t), by singular value decomposition."""
    level = log_rates.mean(axis=1, keepdims=True)
    by_age, size, by_year = np.linalg.svd(log_rates - level, full_matrices=False)
    return _random_walk(level + size[0] * np.outer(by_age[:, 0], by_year[0]))


def cbdx(log_rates: np.ndarray) -> Extrapolation:
    return _random_walk(
        fit_cbdx(Surface(pd.DataFrame(np.exp(log_rates))), smooth=False).log_rates().to_numpy()
    )


def straight_line(log_rates: np.ndarray) -> Extrapolation:
    """Least squares through each age's log rates."""
    time = np.arange(log_rates.shape[1])
    slope, intercept = np.polyfit(time, log_rates.T, 1)
    return Extrapolation(intercept[:, None] + np.outer(slope, time), slope, np.diff(log_rates, axis=1))


BASELINES = {"lee_carter": lee_carter, "cbdx": cbdx, "line": straight_line}
