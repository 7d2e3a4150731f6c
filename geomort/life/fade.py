"""Effects that are measured up to some age, and that die away among the oldest."""

import numpy as np
from numpy.typing import ArrayLike

NO_EFFECT_FROM_AGE = 110


def fade(ages: ArrayLike, last_full_age: int) -> np.ndarray:
    """1 up to `last_full_age`, then a straight line to 0 at 110, or a year on if that is later."""
    return np.interp(np.asarray(ages), [last_full_age, max(NO_EFFECT_FROM_AGE, last_full_age + 1)], [1, 0])
