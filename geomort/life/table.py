"""Life tables. In an array of qx, the last axis runs over successive years of life."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geomort.errors import InputError
from geomort.tables.ranges import OLDEST_AGE

AGES = np.arange(OLDEST_AGE + 1)

_AGES_THAT_SET_THE_SLOPE = 12
_SLOPE_LIMITS = (0.08, 0.16)


def survival(qx: ArrayLike) -> np.ndarray:
    """The chance of being alive after 0, 1, 2... years. It has one more entry than `qx`."""
    rates = np.asarray(qx, float)
    alive = np.ones((*rates.shape[:-1], rates.shape[-1] + 1))
    np.cumprod(1 - rates, axis=-1, out=alive[..., 1:])
    return alive


def life_expectancy(qx: ArrayLike) -> np.ndarray:
    """The complete expectation of life, with deaths spread evenly over each year. `qx` must end at 1."""
    return survival(qx).sum(axis=-1) - 0.5


def hazard_from_qx(qx: ArrayLike) -> np.ndarray:
    """The constant force of mortality that gives each qx. It is large but finite where qx is 1."""
    return -np.log1p(-np.minimum(qx, 1 - 1e-15))


CERTAIN = hazard_from_qx(1)


def qx_from_hazard(hazard: ArrayLike) -> np.ndarray:
    return -np.expm1(-np.asarray(hazard))


def close_table(qx: pd.Series) -> pd.Series:
    """Extend qx by consecutive age to 120, where it is 1.

    The force of mortality continues from its last value along Kannisto's logistic curve, which levels off
    at 1, with the slope of the last ages. A table that already reaches qx = 1 stays there.
    """
    qx = qx.loc[:OLDEST_AGE]
    last_age, hazard = qx.index[-1], hazard_from_qx(qx)
    beyond = np.arange(1, OLDEST_AGE - last_age + 1)
    recent = np.asarray(hazard)[-_AGES_THAT_SET_THE_SLOPE:]
    if recent.max() >= 1 or not len(beyond):
        extension = np.full(len(beyond), qx.iloc[-1])
    elif len(recent) < 2 or recent.min() <= 0:
        raise InputError(f"The table ends at age {last_age} without rates above zero to extend it from.")
    else:
        logits = np.log(recent / (1 - recent))
        slope, at_last = np.polyfit(np.arange(1 - len(recent), 1), logits, 1)
        extension = qx_from_hazard(1 / (1 + np.exp(-at_last - np.clip(slope, *_SLOPE_LIMITS) * beyond)))
    closed = pd.Series([*qx, *extension], pd.RangeIndex(qx.index[0], OLDEST_AGE + 1, name="age"), name="qx")
    closed[OLDEST_AGE] = 1.0
    return closed


def life_table(qx: pd.Series) -> pd.DataFrame:
    """A life table, closed at age 120.

    Args:
        qx: The chance of dying within a year, from 0 to 1, indexed by consecutive whole age.

    Returns:
        By age: `qx`, `lx` (survivors of 100,000), `dx` (their deaths) and `ex` (years left to live).

    Example:
        >>> geomort.life_table(pd.Series({98: 0.5, 99: 0.5, 100: 1.0})).loc[98].to_dict()
        {'qx': 0.5, 'lx': 100000.0, 'dx': 50000.0, 'ex': 1.25}
    """
    qx = pd.Series(qx.squeeze("columns") if isinstance(qx, pd.DataFrame) else qx).astype(float)
    if qx.empty or (np.diff(qx.index) != 1).any() or not qx.between(0, 1).all():
        raise InputError("A life table needs a qx from 0 to 1 at every age, in order.")
    closed = close_table(qx)
    alive = 100_000 * survival(closed)
    expectancy = [life_expectancy(closed.to_numpy()[start:]) for start in range(len(closed))]
    return pd.DataFrame({"qx": closed, "lx": alive[:-1], "dx": -np.diff(alive), "ex": expectancy})
