"""Poisson likelihoods, and log-linear fits to many sets of deaths at once."""

import numpy as np
from scipy.special import xlogy

_MOST_STEPS = 60
_LARGEST_STEP = 2.0
_TOLERANCE = 1e-9


def deviance(deaths: np.ndarray, fitted: np.ndarray) -> np.ndarray:
    """Summed over the last axis. Cells with no deaths count too."""
    return 2 * (xlogy(deaths, deaths) - xlogy(deaths, fitted) - deaths + fitted).sum(axis=-1)


def independent_columns(design: np.ndarray) -> np.ndarray:
    """Orthonormal columns that span those of `design`. Their count is the number of parameters."""
    values, vectors = np.linalg.eigh(design.T @ design)
    kept = values > 1e-10 * values.max(initial=0)
    return design @ (vectors[:, kept] / np.sqrt(values[kept]))


def fit_log_linear(design: np.ndarray, deaths: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """The most likely `effects` in the span of `design`, where deaths have mean `expected` × exp(effects).

    `deaths` is one set of cells or a row for each set. An effect whose cells have no deaths falls until the
    likelihood stops rising.
    """
    sets = np.atleast_2d(deaths).astype(float)
    width = design.shape[1]
    products = (design[:, :, None] * design[:, None, :]).reshape(len(design), -1) if len(sets) > 1 else None
    level = np.log((sets.sum(axis=1, keepdims=True) + 1e-9) / expected.sum())
    effects = (level * np.ones(len(design))) @ design @ design.T
    active = np.arange(len(sets))
    for _ in range(_MOST_STEPS):
        fitted = expected * np.exp(effects[active])
        score = (sets[active] - fitted) @ design
        information = design.T * fitted @ design if products is None else fitted @ products
        information = information.reshape(-1, width, width) + 1e-11 * np.eye(width)
        step = np.linalg.solve(information, score[..., None])[..., 0]
        change = step @ design.T
        # Newton's method overshoots upward only, since the mean is exponential.
        effects[active] += change / np.maximum(change.max(axis=1, keepdims=True) / _LARGEST_STEP, 1)
        np.maximum(effects, -600, out=effects)
        active = active[np.einsum("ij,ij->i", score, step) > _TOLERANCE]
        if not len(active):
            break
    return effects.reshape(np.shape(deaths))
