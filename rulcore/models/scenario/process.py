"""The Gaussian process behind a sample of curves: its moments and principal components."""

from dataclasses import dataclass

import numpy as np

from rulcore.arrays import TINY, FloatArray
from rulcore.features.noise import noise_squares
from rulcore.models.scenario.bandwidths import Bandwidths
from rulcore.models.scenario.curves import GRID, POINTS, Curves, read_off
from rulcore.models.scenario.smoothing import (
    local_average,
    local_plane,
    own_lines,
    pair_sums,
    pooled_line,
)

MOST_COMPONENTS = 12
NOISE_BANDWIDTH = 0.1
LEAST_NOISE = 0.002  # in wear: about what the grid resolves
QUADRATURE = np.convolve(np.diff(GRID), [0.5, 0.5])  # the trapezoidal rule


@dataclass(frozen=True)
class Moments:
    mean: FloatArray  # (points,)
    covariance: FloatArray  # (points, points)
    noise: FloatArray  # (points,) the variance of a reading around its own curve

    @classmethod
    def estimate(cls, curves: Curves, bandwidths: Bandwidths) -> "Moments":
        """Equation 2 for complete curves, and equations 3 and 4 for any others."""
        mean = pooled_line(curves, bandwidths.mean)
        deviations = curves.minus(mean)
        if bandwidths.complete and curves.count > 1:
            # Smoothing the deviations, and not the curves, spares the bend that all have in common.
            own = own_lines(deviations, bandwidths.covariance)
            return cls(mean + own.mean(axis=0), np.cov(own.T), _noise(deviations))
        covariance = local_plane(pair_sums(deviations), bandwidths.covariance)
        return cls(mean, covariance, _noise(deviations))


@dataclass(frozen=True)
class Process:
    """Equation 8: a curve is `mean + functions @ scores`, with independent normal scores."""

    mean: FloatArray  # (points,)
    variances: FloatArray  # (components,) of the scores, falling
    functions: FloatArray  # (points, components) orthonormal
    noise: FloatArray  # (points,)

    @classmethod
    def of(cls, moments: Moments, explained: float) -> "Process":
        """Solve equation 5, and keep the components that explain this share of the variance."""
        root = np.sqrt(QUADRATURE)
        values, vectors = np.linalg.eigh(root[:, None] * moments.covariance * root)
        values = np.maximum(values[::-1], TINY)  # a smoothed surface has negative ones too
        needed = np.searchsorted(values.cumsum(), explained * values.sum()) + 1
        kept = min(int(needed), MOST_COMPONENTS)
        functions = vectors[:, ::-1][:, :kept] / root[:, None]
        signs = np.copysign(1, np.exp(GRID) @ functions)  # the solver's own are arbitrary
        return cls(moments.mean, values[:kept], functions * signs, moments.noise)

    @property
    def loadings(self) -> FloatArray:
        """The change of a curve for one standard deviation of each score."""
        return self.functions * np.sqrt(self.variances)

    def generate(self, count: int, rng: np.random.Generator) -> FloatArray:
        """Random curves: (count, points)."""
        return self.mean + rng.standard_normal((count, len(self.variances))) @ self.loadings.T

    def expected_scores(self, time: FloatArray, value: FloatArray) -> FloatArray:
        """Given one unit's readings, however few; in standard deviations."""
        loadings = read_off(self.loadings, time)
        weighted = loadings.T / read_off(self.noise, time)
        precision = np.eye(len(self.variances)) + weighted @ loadings
        return np.linalg.solve(precision, weighted @ (value - read_off(self.mean, time)))


def _noise(deviations: Curves) -> FloatArray:
    """From how far each reading lies off the line between its two neighbours."""
    inner = np.flatnonzero(deviations.unit[2:] == deviations.unit[:-2]) + 1
    if not inner.size:  # noise cannot be told from the differences between units
        return np.full(POINTS, np.mean(deviations.value**2) + LEAST_NOISE**2)
    squares = noise_squares(deviations.time, deviations.value, inner)
    middles = Curves(deviations.count, deviations.unit[inner], deviations.time[inner], squares)
    return local_average(middles, squares, NOISE_BANDWIDTH) + LEAST_NOISE**2
