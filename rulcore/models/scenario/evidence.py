"""What one unit's readings say of a mode's scenarios.

Given a life, the readings are linear in the scores. So the scores need not be guessed: each life
is weighed with them integrated out, and its curves are drawn from what the readings leave open.
The weights then stay spread over many scenarios, however many readings there are.
"""

from dataclasses import dataclass

import numpy as np

from rulcore.arrays import FloatArray, IntArray
from rulcore.features.track import Track
from rulcore.models.scenario.curves import read_off
from rulcore.models.scenario.mode import Mode

FARTHEST_LIFE = 4.5  # in standard deviations of the log life
FREEDOM = 8.0  # of a Student t, so that an odd unit is not explained by an absurd life
CHUNK = 64  # readings at a time, which keeps the arrays in the cache


@dataclass(frozen=True)
class Posterior:
    """The rungs of the ladder that are still possible."""

    rung: IntArray  # (lives,)
    log_weight: FloatArray  # (lives,) comparable between modes
    factor: FloatArray  # (lives, components + 1, components + 1)
    scale: FloatArray  # (lives,) how much more this unit strays than a usual one

    def above(self, log_weight: float) -> "Posterior":
        keep = self.log_weight > log_weight
        return Posterior(
            self.rung[keep], self.log_weight[keep], self.factor[keep], self.scale[keep]
        )


class Evidence:
    """Running sums over the readings so far, for each of a ladder of possible lives."""

    def __init__(self, mode: Mode, rungs: int) -> None:
        edges = np.linspace(-FARTHEST_LIFE, FARTHEST_LIFE, rungs + 1)
        score = (edges[1:] + edges[:-1]) / 2
        self.life, self.edges, self._lean = mode.life(score), mode.life(edges), mode.lean(score)
        self._log_prior = np.log(mode.units) - score**2 / 2
        process = mode.process
        self._shapes = np.column_stack([process.loadings, process.mean, mode.trend])
        deviation = np.sqrt(process.noise)[:, None]
        self._whitened = np.hstack([self._shapes / deviation, 1 / deviation])
        self.components = len(process.variances)
        self._products = np.zeros((rungs, self.components + 1, self.components + 1))
        self._log_density = np.zeros(rungs)
        self._seen = 0

    def read(self, track: Track, seen: int) -> None:
        """Take in the first `seen` readings, of which earlier calls took some."""
        possible = slice(np.searchsorted(self.edges[1:], track.time[seen - 1]), None)
        for start in range(self._seen, seen, CHUNK):
            new = slice(start, min(start + CHUNK, seen))
            table = read_off(self._whitened, track.time[new] / self.life[possible, None])
            mean, trend, precision = np.moveaxis(table[..., -3:], -1, 0)
            mean[:] = track.wear[new] * precision - mean - self._lean[possible, None] * trend
            design = table[..., :-2]  # the loadings, and now the residual
            self._products[possible] += design.mT @ design
            self._log_density[possible] += np.log(precision).sum(axis=1)
        self._seen = seen

    def weigh(self, now: float, inflation: float) -> Posterior:
        """The lives that outlast `now`. Each reading counts as 1 / `inflation` of one."""
        alive = np.flatnonzero(self.edges[1:] > now)
        # One factorisation gives the determinant and, in its last row, the fit and its misfit.
        factor = np.linalg.cholesky(np.eye(self.components + 1) + self._products[alive] / inflation)
        diagonal = factor.diagonal(axis1=1, axis2=2)
        misfit, freedom = diagonal[:, -1] ** 2 - 1, FREEDOM + self._seen / inflation
        log_likelihood = (
            self._log_density[alive] / inflation
            - np.log(diagonal[:, :-1]).sum(axis=1)
            - freedom / 2 * np.log1p(misfit / FREEDOM)
        )
        low, high = self.edges[alive], self.edges[alive + 1]
        surviving = np.minimum((high - now) / (high - low), 1)
        log_weight = self._log_prior[alive] + np.log(surviving) + log_likelihood
        return Posterior(alive, log_weight, factor, np.sqrt((FREEDOM + misfit) / freedom))

    def curves(self, posterior: Posterior, draws: FloatArray, age: FloatArray) -> FloatArray:
        """(lives, draws, ages), from standard normal `draws` (lives, draws, components)."""
        root, fit = posterior.factor[:, :-1, :-1], posterior.factor[:, -1:, :-1]
        scores = fit + posterior.scale[:, None, None] * draws
        for k in reversed(range(self.components)):  # NumPy has no batched triangular solver
            scores[..., k] /= root[:, k, k, None]
            scores[..., :k] -= scores[..., k, None] * root[:, None, k, :k]
        shapes = read_off(self._shapes, age / self.life[posterior.rung, None])
        centre = shapes[..., -2] + self._lean[posterior.rung, None] * shapes[..., -1]
        return centre[:, None] + scores @ shapes[..., :-2].mT
