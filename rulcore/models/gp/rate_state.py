"""Approach 3: the rate of wear as a function of the wear."""

from collections.abc import Iterator
from types import MappingProxyType

import numpy as np

from rulcore.arrays import TINY, FloatArray
from rulcore.models.gp.base import Foresight, GpModel, History
from rulcore.models.gp.crossing import FAILED, Course
from rulcore.models.gp.samples import Averages, Samples, rates
from rulcore.models.gp.settings import RateStateSettings
from rulcore.passage import first_passage, sample_quantiles
from rulcore.randomness import stream

GRID_POINTS = 41  # of the wear; outside them a path keeps the rate of the nearest
MARGIN = 0.05  # below the least worn start
JITTER = 1e-6  # of the largest variance
LONG_FAILED = 2 * FAILED  # once every path is here, nothing is left to learn


class GpRateStateModel(GpModel[RateStateSettings]):
    """Gaussian process of the signal's rate over its level, followed along sampled paths."""

    name = "gp-rate-state"
    settings_type = RateStateSettings
    choices = MappingProxyType(
        {
            "own": ("poly1", "const", "matern+const", "poly3", "matern*poly3+poly1"),
            "mean": ("lin", "const", "poly1", "poly2"),
            "shared": ("nn", "poly1", "matern"),
        }
    )

    def _samples(self, before: Averages, after: Averages) -> Samples:
        return rates(before.wear, before, after)

    def _foresee(self, history: History) -> Iterator[Foresight]:
        process, clock = self.state.process, self.state.clock
        grid = np.linspace(self.state.scale.least_wear - MARGIN, FAILED, GRID_POINTS)
        full = self.settings.covariance == "full"
        posterior = history.posterior(process, grid, joint=full)
        starts = np.maximum(history.latest.time, history.now - clock.horizon)
        # Every forecast takes the same draws, so that it changes only when the readings do.
        most_steps = int(2 * clock.horizon / clock.step) + 2
        shapes, shocks = np.split(self._draws(GRID_POINTS + most_steps), [GRID_POINTS])

        for moment, (start, now) in enumerate(zip(starts, history.now, strict=True)):
            belief, end = posterior.belief(moment), now + clock.horizon
            if full:
                curves = (
                    belief.mean[:, None] + _root(posterior.covariance(belief, slice(None))) @ shapes
                )
                scatter = np.full(GRID_POINTS, np.sqrt(process.noise))
            else:
                curves = np.repeat(belief.mean[:, None], self.settings.paths, axis=1)
                scatter = np.sqrt(belief.variance + process.noise)
            steps = int((end - start) / clock.step) + 1
            paths = _follow(
                history.latest.wear[moment],
                grid,
                clock.step * curves,
                clock.step * scatter,
                shocks[:steps],
            )
            time = start + clock.step * np.arange(len(paths))
            course = Course(time, paths.mean(axis=1), paths.std(axis=1)).between(now, end)
            if full:
                lives = first_passage(time, paths, FAILED) - now
                knots = _given_survival(np.where(lives > clock.horizon, np.inf, lives))
            else:
                knots = course.remaining_life()
            yield Foresight(course, knots)

    def _draws(self, rows: int) -> FloatArray:
        """Standard normals (rows, paths), in mirrored pairs."""
        paths = self.settings.paths
        half = stream(self.seed, "paths").standard_normal((rows, (paths + 1) // 2))
        return np.hstack([half, -half])[:, :paths]


def _follow(
    start: float, grid: FloatArray, gains: FloatArray, scatter: FloatArray, shocks: FloatArray
) -> FloatArray:
    """Equation 10: paths (steps, paths) that each gain what their column has at their wear."""
    each = np.arange(gains.shape[1])
    paths = [np.full(len(each), start)]
    for shock in shocks:
        wear = paths[-1]
        position = np.clip((wear - grid[0]) / (grid[1] - grid[0]), 0, len(grid) - 1)
        below = np.minimum(position.astype(int), len(grid) - 2)
        share = position - below
        gain = (1 - share) * gains[below, each] + share * gains[below + 1, each]
        paths.append(
            wear + gain + shock * ((1 - share) * scatter[below] + share * scatter[below + 1])
        )
        if paths[-1].min() > LONG_FAILED:
            break
    return np.array(paths)


def _root(covariance: FloatArray) -> FloatArray:
    jitter = JITTER * covariance.diagonal().max() + TINY
    return np.linalg.cholesky(covariance + jitter * np.eye(len(covariance)))


def _given_survival(lives: FloatArray) -> FloatArray:
    """Paths that fail while the unit goes unread, and is known to run, are ruled out."""
    return sample_quantiles(lives[lives > 0] if (lives > 0).any() else np.zeros(1))
