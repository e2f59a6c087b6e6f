"""Equation 10: paths of wear, stepped at rates that depend on the wear."""

from dataclasses import dataclass

import numpy as np

from rulcore.arrays import TINY, FloatArray
from rulcore.models.gp.limit import FAILED

JITTER = 1e-4  # of the largest variance
LONG_FAILED = 1.5 * FAILED  # once every path is here, nothing is left to learn
LEAST_PACE = 0.1  # of the mean rate


@dataclass(frozen=True)
class Draws:
    """Standard normals, with a column for each path."""

    limit: FloatArray
    curve: FloatArray  # (grid, paths)
    steps: FloatArray  # (steps, paths)

    @classmethod
    def mirrored(cls, rng: np.random.Generator, paths: int, grid: int, steps: int) -> "Draws":
        half = rng.standard_normal((1 + grid + steps, (paths + 1) // 2))
        return cls(*np.split(np.hstack([half, -half])[:, :paths], [1, 1 + grid]))


def rate_curves(mean: FloatArray, covariance: FloatArray, draws: Draws) -> FloatArray:
    """A function (grid, paths) for each path, which it keeps for life.

    A Gaussian curve may dip below zero, and would hold its path there for ever. Hence the floor.
    """
    jitter = JITTER * covariance.diagonal().max() + TINY
    root = np.linalg.cholesky(covariance + jitter * np.eye(len(mean)))
    floor = np.where(mean > 0, LEAST_PACE * mean, -np.inf)
    return np.maximum(mean[:, None] + root @ draws.curve, floor[:, None])


def follow(
    start: float, grid: FloatArray, gains: FloatArray, scatter: FloatArray, shocks: FloatArray
) -> FloatArray:
    """Paths (steps, paths). A step adds the path's gain at its wear, and a shock of `scatter`.

    The grid is even. Outside it, a path keeps the values of the nearest end.
    """
    each, slopes = np.arange(gains.shape[1]), np.diff(gains, axis=0, append=gains[-1:])
    paths = [np.full(len(each), start)]
    for shock in shocks:
        wear = paths[-1]
        position = (np.clip(wear, grid[0], grid[-1]) - grid[0]) / (grid[1] - grid[0])
        below = position.astype(int)
        gain = gains[below, each] + (position - below) * slopes[below, each]
        paths.append(wear + gain + shock * np.interp(wear, grid, scatter))
        if paths[-1].min() > LONG_FAILED:
            break
    return np.array(paths)
