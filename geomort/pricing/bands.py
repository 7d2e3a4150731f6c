"""Group ratings into a few bands that lose as little of their variation as possible."""

import numpy as np
import pandas as pd

from geomort.errors import InputError

MAX_BANDS = 100
_CANDIDATE_CUTS = 1000


def best_bands(values: pd.Series, count: int) -> tuple[pd.Series, float]:
    """Each value's band, 1 being the highest, and the share of the variance that lies between bands.

    Fisher's dynamic programme minimises the squared error, over up to a thousand places to cut.
    """
    ordered = np.sort(values.to_numpy() - values.mean())
    cuts = np.flatnonzero(np.diff(ordered, prepend=-np.inf, append=np.inf))
    most = min(MAX_BANDS, len(cuts) - 1)
    if not 1 <= count <= most:
        raise InputError(f"The number of bands must be from 1 to {most}, not {count}.")
    cuts = cuts[np.unique(np.linspace(0, len(cuts) - 1, _CANDIDATE_CUTS).round().astype(int))]
    totals = np.append(0, np.cumsum(ordered))[cuts]
    sizes = cuts - cuts[:, None]
    # The sum of squares that a band from one cut to another explains.
    explained = np.where(sizes > 0, (totals - totals[:, None]) ** 2 / sizes.clip(1), -np.inf)
    best, starts = explained[0], []
    for _ in range(count - 1):
        options = best[:, None] + explained
        starts.append(options.argmax(axis=0))
        best = options.max(axis=0)
    end, lowest_values = len(cuts) - 1, []
    for start in reversed(starts):
        end = start[end]
        lowest_values.append(ordered[cuts[end]])
    bands = count - np.searchsorted(lowest_values[::-1], values - values.mean(), side="right")
    spread = ordered @ ordered
    return pd.Series(bands, values.index), float(best[-1] / spread) if spread > 0 else 1.0
