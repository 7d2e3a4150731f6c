"""Merge nearby points into cells, so that a kernel needs one weight for each cell instead of each point."""

import heapq
from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Cells:
    label: np.ndarray
    """Each point's cell."""
    centres: np.ndarray

    @classmethod
    def around(cls, points: np.ndarray, label: np.ndarray, weights: np.ndarray) -> "Cells":
        weights = weights + 1e-12
        return cls(label, _totals(label, points * weights[:, None]) / np.bincount(label, weights)[:, None])

    def totals(self, values: np.ndarray) -> np.ndarray:
        return _totals(self.label, values)


def _totals(label: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.column_stack([np.bincount(label, column) for column in values.T])


def split_labels(points: np.ndarray, count: int) -> np.ndarray:
    """Labels for up to `count` cells, made by halving the most scattered cell along its longest axis."""

    def entry(members: np.ndarray) -> tuple[float, int, np.ndarray, np.ndarray]:
        centred = points[members] - points[members].mean(axis=0)
        scatter = centred.T @ centred
        # Dividing by a root of the size keeps cells small in the sparse tails, where each one counts most.
        return -scatter.trace() / np.sqrt(len(members)), int(members[0]), members, centred

    heap = [entry(np.arange(len(points)))]
    while len(heap) < count and heap[0][0] < -1e-12:
        _, _, members, centred = heapq.heappop(heap)
        beyond = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1] > 0
        heapq.heappush(heap, entry(members[beyond]))
        heapq.heappush(heap, entry(members[~beyond]))
    label = np.empty(len(points), np.int64)
    for cell, (_, _, members, _) in enumerate(heap):
        label[members] = cell
    return label


def grid_labels(points: np.ndarray, size: float) -> np.ndarray:
    """Labels for the occupied cubes of a three-dimensional grid, in the order of their first points."""
    steps = np.floor((points - points.min(axis=0)) / size).astype(np.int64)
    return pd.factorize(np.ravel_multi_index(steps.T, steps.max(axis=0) + 1))[0]
