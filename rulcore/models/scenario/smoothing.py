"""Local linear smoothers, in one dimension and in two, solved from weighted sums."""

import numpy as np

from rulcore.arrays import TINY, FloatArray
from rulcore.features.track import Track
from rulcore.models.scenario.curves import GRID, Curves

FAR_WEIGHT = 1e-6  # so that a gap in the readings is bridged by those around it
RIDGE = 0.02  # in bandwidths: readings that lie closer together than this give no slope

LINE_TERMS = ((0, 0), (1, 0), (0, 1))
PLANE_TERMS = (*LINE_TERMS, (2, 0), (1, 1), (0, 2))


def kernel(points: FloatArray, bandwidth: float) -> FloatArray:
    """Gaussian weights between all pairs of `points`."""
    squares = (np.subtract.outer(points, points) / bandwidth) ** 2
    return np.exp(-0.5 * np.minimum(squares, 100)) + FAR_WEIGHT / (1 + squares)


def local_line(
    counts: FloatArray, sums: FloatArray, bandwidth: float, points: FloatArray = GRID
) -> FloatArray:
    """Equation 3, from the sums of t**k (3, ..., points) and of y * t**k (2, ..., points)."""
    weighted = np.concatenate([counts, sums]) @ kernel(points, bandwidth)
    t, tt, y, ty = weighted[1:] / np.maximum(weighted[0], TINY)
    slope = (ty - t * y) / (tt - t * t + (RIDGE * bandwidth) ** 2)
    return y + slope * (points - t)


def local_plane(pairs: FloatArray, bandwidth: float) -> FloatArray:
    """Equation 4, from `pair_sums`: (..., 9, points, points) to (..., points, points)."""
    weights, ridge = kernel(GRID, bandwidth), (RIDGE * bandwidth) ** 2
    weighted = np.moveaxis(weights @ pairs @ weights, -3, 0)
    s, t, ss, st, tt, y, sy, ty = weighted[1:] / np.maximum(weighted[0], TINY)
    ss, st, tt, sy, ty = ss - s * s + ridge, st - s * t, tt - t * t + ridge, sy - s * y, ty - t * y
    rise = (tt * sy - st * ty) * (GRID[:, None] - s) + (ss * ty - st * sy) * (GRID - t)
    return y + rise / (ss * tt - st * st)


def pair_sums(deviations: Curves) -> FloatArray:
    """Sums over the pairs of one unit's readings, at times s and t: (9, points, points).

    Six are of the monomials in s and t, and three of those times the product of the two readings.
    A reading is not paired with itself, since its square holds the noise.
    """
    sums = []
    for values, terms in ((1.0, PLANE_TERMS), (deviations.value, LINE_TERMS)):
        single, squared = deviations.binned(values, 3), deviations.binned(values**2, 3).sum(axis=1)
        sums += [single[a].T @ single[b] - np.diag(squared[a + b]) for a, b in terms]
    return np.array(sums)


def pooled_line(curves: Curves, bandwidth: float) -> FloatArray:
    """One function through the readings of all units."""
    counts, sums = curves.binned(1.0, 3), curves.binned(curves.value, 2)
    return local_line(counts.sum(axis=1), sums.sum(axis=1), bandwidth)


def own_lines(curves: Curves, bandwidth: float) -> FloatArray:
    """A function for each unit: (units, points)."""
    return local_line(curves.binned(1.0, 3), curves.binned(curves.value, 2), bandwidth)


def local_average(curves: Curves, values: FloatArray, bandwidth: float) -> FloatArray:
    """The local constant fit to `values`, which unlike a line stays positive if they are."""
    sums = np.vstack([curves.binned(part, 1).sum(axis=1) for part in (values, 1.0)])
    total, count = sums @ kernel(GRID, bandwidth)
    return total / count


def smoothed(track: Track, bandwidth: float) -> Track:
    """One whole record without its noise. The bandwidth is in the unit of time."""
    powers = track.time ** np.arange(3)[:, None]
    wear = local_line(powers, powers[:2] * track.wear, bandwidth, track.time)
    return Track(track.time, wear, track.failure_time)
