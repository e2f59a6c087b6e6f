"""Equation 5 for one unit at many moments of its life, from one factorisation of its own rows.

The Cholesky factor of the first rows of a matrix is the corner of the whole one. So each moment
takes the rows that had settled by then, and appends one row for its newest readings.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from rulcore.arrays import FloatArray, IntArray
from rulcore.models.gp.process import FleetProcess
from rulcore.models.gp.samples import Samples

JITTER = 1e-12  # of the prior variance, which a polynomial kernel makes vast in a very old unit


@dataclass(frozen=True)
class Belief:
    """The Gaussian process on a grid, at one moment."""

    mean: FloatArray  # (grid,)
    variance: FloatArray  # (grid,)
    explained: FloatArray  # (samples, grid) a root of what the unit's samples took off the prior


class UnitPosterior:
    """Moment `i` knows the first `known[i]` of the `settled` samples, and `newest[i]`.

    Samples are scaled by their noise, so that one of no weight has no effect.
    """

    def __init__(
        self,
        process: FleetProcess,
        settled: Samples,
        newest: Samples,
        known: IntArray,
        grid: FloatArray,
        *,
        joint: bool = False,
    ) -> None:
        moments, old = len(newest), len(settled)
        fresh, past = slice(moments), slice(moments, moments + old)
        ahead = slice(past.stop, None)
        points = np.concatenate([newest.x, settled.x, grid])
        prior = process.new_unit.moments(
            points, rows=slice(None if joint else past.stop), columns=slice(moments, None)
        )
        self._known, self._prior, self._past, self._ahead = known, prior, past, ahead
        self._prior_covariance = prior.covariance[ahead, old:]

        weight = np.concatenate([newest.weight, settled.weight]) / process.usual_weight
        self._gain = gain = np.sqrt(weight / process.noise)
        scaled = gain[:, None] * prior.covariance[: past.stop]
        surprise = gain * (np.concatenate([newest.y, settled.y]) - prior.mean[: past.stop])
        spread = 1 + (1 + JITTER) * gain**2 * prior.variance[: past.stop]

        block = scaled[past, :old] * gain[past]
        np.fill_diagonal(block, spread[past])
        self._inverse = solve_triangular(np.linalg.cholesky(block), np.eye(old), lower=True)
        self._explained = self._inverse @ scaled[past, old:]
        self._scores = self._inverse @ surprise[past]

        is_known = np.arange(old) < known[:, None]
        self._links = links = (scaled[fresh, :old] * gain[past]) @ self._inverse.T * is_known
        self._pivots = np.sqrt(np.maximum(spread[fresh] - (links**2).sum(axis=1), 1))
        unexplained = scaled[fresh, old:] - links @ self._explained
        self._new_explained = unexplained / self._pivots[:, None]
        self._new_scores = (surprise[fresh] - links @ self._scores) / self._pivots

    def belief(self, moment: int) -> Belief:
        known = self._known[moment]
        explained = np.vstack([self._explained[:known], self._new_explained[moment]])
        scores = np.append(self._scores[:known], self._new_scores[moment])
        variance = self._prior.variance[self._ahead] - (explained**2).sum(axis=0)
        mean = self._prior.mean[self._ahead] + scores @ explained
        return Belief(mean, np.maximum(variance, 0), explained)

    def covariance(self, belief: Belief, points: slice) -> FloatArray:
        """Among some points of the grid. The posterior must be `joint`."""
        explained = belief.explained[:, points]
        return self._prior_covariance[points, points] - explained.T @ explained

    def variance_shares(self, moment: int, belief: Belief, point: int) -> FloatArray:
        """How the variance at one point splits into process, model and measurement.

        The mean is a weighted sum of samples. Its error is that sum over their noises, plus the
        like over the errors of the fleet's fit, plus the unit's own unforeseen course.
        """
        known, error = self._known[moment], self._prior.fleet_error
        newest = belief.explained[-1, point] / self._pivots[moment]
        remainder = belief.explained[:-1, point] - newest * self._links[moment, :known]
        weights = np.append(remainder @ self._inverse[:known, :known], newest)
        rows = np.append(self._past.start + np.arange(known), moment)
        left = error[self._ahead][point] - (weights * self._gain[rows]) @ error[rows]
        model, measurement = left @ left, weights @ weights
        parts = np.array([max(belief.variance[point] - model - measurement, 0), model, measurement])
        return parts / parts.sum()
