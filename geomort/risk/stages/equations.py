"""Each area's weighted least squares, from its kernel-weighted moments.

A row of moments holds, with z = (1, covariates): the upper triangle of E zz', then D z, then 1 if E > 0.
"""

from dataclasses import dataclass

import numpy as np

_LEAST_RIDGE = 1e-12


def moments_of(points: np.ndarray, deaths: np.ndarray, expected: np.ndarray, terms: int) -> np.ndarray:
    design = _design(points, terms)
    first, second = np.triu_indices(terms)
    return np.ascontiguousarray(
        np.vstack([expected * design[first] * design[second], deaths * design, expected > 0]).T
    )


@dataclass(frozen=True)
class LocalFits:
    """The solutions. The last axis is the area, so that each step of the algebra is one long operation."""

    value: np.ndarray
    slopes: np.ndarray
    variance: np.ndarray | None
    """Of the value, if deaths are Poisson."""

    @classmethod
    def solve(
        cls, points: np.ndarray, sums: np.ndarray, squared: np.ndarray | None, terms: int, ridge: float
    ) -> "LocalFits":
        """`squared` holds the moments under the squares of the weights, if a variance is wanted."""
        sums, design = np.ascontiguousarray(sums.T), _design(points, terms)
        normal, deaths = _matrices(sums, terms), sums[-1 - terms : -1]
        penalty = max(ridge, _LEAST_RIDGE) * sums[0]
        normal[range(1, terms), range(1, terms)] += penalty
        coefficients, influence = _eliminate(normal, np.stack([deaths, design], axis=1), penalty)
        variance = None
        if squared is not None:
            spread = np.einsum("ijn,jn->in", _matrices(np.ascontiguousarray(squared.T), terms), influence)
            variance = (spread * influence).sum(axis=0).clip(0) * deaths[0] / sums[0]
        return cls((coefficients * design).sum(axis=0), coefficients[1:].T, variance)


def _design(points: np.ndarray, terms: int) -> np.ndarray:
    return np.vstack([np.ones(len(points)), np.ascontiguousarray(points.T[: terms - 1])])


def _matrices(sums: np.ndarray, terms: int) -> np.ndarray:
    upper = np.triu_indices(terms)
    row = np.empty((terms, terms), int)
    row[upper] = row.T[upper] = np.arange(len(upper[0]))
    return sums[row]


def _eliminate(normal: np.ndarray, sides: np.ndarray, least_pivot: np.ndarray) -> np.ndarray:
    """Gaussian elimination, in place. With the ridge each matrix is positive definite, so no rows swap."""
    for step in range(len(normal)):
        rest = slice(step + 1, None)
        pivot = np.maximum(normal[step, step], least_pivot)
        ratios = normal[step, rest] / pivot
        for row, ratio in enumerate(ratios, step + 1):
            normal[row, row:] -= ratio * normal[step, row:]
        sides[rest] -= ratios[:, None] * sides[step]
        sides[step] /= pivot
        normal[step, rest] = ratios
    for step in reversed(range(1, len(normal))):
        sides[:step] -= normal[:step, step, None] * sides[step]
    return sides.swapaxes(0, 1)
