"""Kernel-weighted sums, a tile of weights at a time: the whole matrix would not fit in memory."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Protocol

import numpy as np
from threadpoolctl import ThreadpoolController

from geomort.parallel import WORKERS

TILE = 256

STEPS = 512
"""Exponents are held in steps of 1/STEPS, the spacing of the table in `exp_of_minus`."""
_DECAY = np.append(np.exp(-np.arange(60 * STEPS) / STEPS), 0) / (2 * STEPS**2)
_ROUNDER = np.float64(1.5 * 2**52)

Tile = tuple[slice, slice]


class Kernel(Protocol):
    def exponents(self, rows: slice, columns: slice, out: np.ndarray) -> None:
        """Fill `out` with STEPS times minus the log of each weight between these targets and sources."""


class Gaussian:
    """exp(-d²/2h²) on Euclidean distance, with one bandwidth or one for each target.

    A single product gives a tile's squared distances, since |a - b|² = |a|² - 2a·b + |b|².
    """

    def __init__(
        self,
        targets: np.ndarray,
        sources: np.ndarray,
        bandwidth: float | np.ndarray,
        dtype: type = np.float64,
    ) -> None:
        scale = np.reshape(STEPS / (2 * np.square(bandwidth)), (-1, 1))
        left = np.column_stack([-2 * targets, np.square(targets).sum(axis=1), np.ones(len(targets))])
        right = np.column_stack([sources, np.ones(len(sources)), np.square(sources).sum(axis=1)])
        self._left: np.ndarray = (scale * left).astype(dtype)
        self._right: np.ndarray = right.astype(dtype)

    def exponents(self, rows: slice, columns: slice, out: np.ndarray) -> None:
        np.matmul(self._left[rows], self._right[columns].T, out=out)


def exp_of_minus(steps: np.ndarray, spare: np.ndarray, whole: np.ndarray) -> None:
    """Replace `steps` with exp(-steps / STEPS), to a relative error under 2e-10. The others are scratch.

    Without AVX-512 numpy's double-precision exp is scalar and dominates the fit. A table for the whole steps
    and a quadratic for the remainder take half the time. Single precision is already vectorised.
    """
    if steps.dtype == np.float32:
        # The floor keeps subnormal numbers, which are very slow, out of the product that follows.
        np.exp(np.maximum(np.multiply(steps, -1 / STEPS, out=steps), -50, out=steps), out=steps)
        return
    np.add(steps, _ROUNDER, out=whole)
    np.subtract(whole, _ROUNDER, out=spare)
    steps -= spare
    index = whole.view(np.int64)
    index -= _ROUNDER.view(np.int64)
    steps -= STEPS
    np.square(steps, out=steps)
    steps += STEPS**2
    steps *= _DECAY.take(index, mode="clip", out=spare)


def blocks(count: int) -> list[slice]:
    return [slice(start, min(start + TILE, count)) for start in range(0, count, TILE)]


def all_tiles(targets: int, sources: int) -> list[Tile]:
    return [(rows, columns) for rows in blocks(targets) for columns in blocks(sources)]


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def kernel_sums(
    kernel: Kernel, tiles: Sequence[Tile], values: np.ndarray, targets: int, *, symmetric: bool = False
) -> np.ndarray:
    """For each target, the weighted sum of the sources' `values` over `tiles`, on every core.

    When the targets are the sources, `symmetric` computes each weight once and uses it both ways.
    """
    if symmetric:
        tiles = [(rows, columns) for rows, columns in tiles if rows.start <= columns.start]

    def add_up(share: Sequence[Tile]) -> tuple[int, np.ndarray]:
        first = share[0][0].start
        sums = np.zeros(((targets if symmetric else share[-1][0].stop) - first, values.shape[1]))
        buffers = np.empty((3, TILE * TILE), values.dtype)
        for rows, columns in share:
            shape = rows.stop - rows.start, columns.stop - columns.start
            weights, spare, whole = buffers[:, : shape[0] * shape[1]].reshape(3, *shape)
            kernel.exponents(rows, columns, weights)
            exp_of_minus(weights, spare, whole)
            sums[rows.start - first : rows.stop - first] += weights @ values[columns]
            if symmetric and rows != columns:
                sums[columns.start - first : columns.stop - first] += weights.T @ values[rows]
        return first, sums

    # Shares are fixed in advance, so that the order of additions, and hence the result, never varies.
    size = max(1, -(-len(tiles) // WORKERS))
    shares = [tiles[start : start + size] for start in range(0, len(tiles), size)]
    total = np.zeros((targets, values.shape[1]))
    with _thread_pools().limit(limits=1, user_api="blas"), ThreadPoolExecutor(WORKERS) as pool:
        for first, sums in pool.map(add_up, shares):
            total[first : first + len(sums)] += sums
    return total
