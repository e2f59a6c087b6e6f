"""What a record says of its unit: the distribution of its life, and the moments of its path."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rulcore.arrays import FloatArray
from rulcore.forecast import LEVELS
from rulcore.models.path.likelihood import Prior, Process, log_density, weigh_life, weigh_lives
from rulcore.models.path.records import Record

SHORTEST = 1e-4  # remaining life, in typical lives
FARTHEST = 5.0  # standard deviations of the log life
SUBDIVISIONS = 4
NEGLIGIBLE = 1e-3  # of the greatest weight
# Gauss and Hermite's rule of two points, which is exact for the mean and the variance
BEND_SCORES = np.array([-1.0, 1.0])


@dataclass(frozen=True)
class Moments:
    """Of (log life, bend, starts, ends), given one fault mode."""

    log_evidence: float
    mean: FloatArray
    covariance: FloatArray


@dataclass(frozen=True)
class Evidence:
    """For each mode, on a grid of the log remaining life: the log prior and the log likelihood."""

    grids: Sequence[tuple[FloatArray, FloatArray, FloatArray]]

    @classmethod
    def of(
        cls, record: Record, age: float, process: Process, priors: Sequence[Prior]
    ) -> "Evidence":
        grids = []
        for prior in priors:
            log_left, log_joint = _refined(_lives(record, age, process, prior))
            log_life = np.log(age + np.exp(log_left))
            score = (log_life - prior.log_life) / prior.log_life_std
            log_prior = log_left - log_life - score**2 / 2 - np.log(prior.log_life_std)
            grids.append((log_left, log_prior, log_joint - log_prior))
        return cls(grids)

    def remaining_life(self, shares: FloatArray, trust: float) -> tuple[FloatArray, FloatArray]:
        """Its quantiles at `LEVELS`, and the probability of each mode."""
        grids = [(points, prior + trust * likelihood) for points, prior, likelihood in self.grids]
        best = max(density.max() for _, density in grids)
        log_left = np.sort(np.concatenate([points for points, _ in grids]))
        cumulative = np.zeros((len(grids), len(log_left)))
        for mode, (points, density) in enumerate(grids):
            height = shares[mode] * np.exp(density - best)
            mass = np.cumsum(np.diff(points) * (height[1:] + height[:-1]))
            cumulative[mode] = np.interp(log_left, points, np.append(0, mass))
        cumulative /= cumulative[:, -1].sum()
        return np.exp(np.interp(LEVELS, cumulative.sum(axis=0), log_left)), cumulative[:, -1]


def moments(record: Record, end: float, failed: bool, process: Process, prior: Prior) -> Moments:
    """For a unit that failed at the age `end`, or that still ran then."""
    if failed:
        log_life = np.log([end])
        weighed = weigh_life(record, process, prior, log_life[0], prior.bend, prior.bend_std)
        log_weight, bend, deviation = np.array(weighed)[:, None]
    else:
        log_left, density, bend, deviation = _lives(record, end, process, prior).T
        log_life = np.log(end + np.exp(log_left))
        log_weight = density + np.log(np.gradient(log_left))
    weight = np.exp(log_weight - log_weight.max())
    log_evidence = float(log_weight.max() + np.log(weight.sum()))

    kept = weight > NEGLIGIBLE
    bends = bend[kept, None] + deviation[kept, None] * BEND_SCORES
    course = np.column_stack([log_life[kept].repeat(len(BEND_SCORES)), bends.ravel()])
    weight = weight[kept].repeat(len(BEND_SCORES))
    weight /= weight.sum()
    levels, doubt = _levels(record, process, prior, course)
    points = np.hstack([course, levels])
    mean = weight @ points
    covariance = (weight * (points - mean).T) @ (points - mean)
    covariance[2:, 2:] += np.tensordot(weight, doubt, 1)
    return Moments(log_evidence, mean, covariance)


def _lives(record: Record, age: float, process: Process, prior: Prior) -> FloatArray:
    spread = FARTHEST * prior.log_life_std
    longest = max(np.exp(prior.log_life + spread), age * np.exp(spread / 2)) - age
    return weigh_lives(record, process, prior, age, SHORTEST, max(longest, 10 * SHORTEST))


def _refined(nodes: FloatArray) -> tuple[FloatArray, FloatArray]:
    coarse = np.arange(len(nodes))
    fine = np.arange(SUBDIVISIONS * coarse[-1] + 1) / SUBDIVISIONS
    return np.interp(fine, coarse, nodes[:, 0]), np.interp(fine, coarse, nodes[:, 1])


def _levels(
    record: Record, process: Process, prior: Prior, course: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The mean and the covariance of the levels, for each row of (log life, bend)."""
    size = len(prior.levels)
    roots = np.zeros((len(course), size + 1, size))
    for (log_life, bend), root in zip(course, roots, strict=True):
        log_density(record, process, prior, log_life, bend, root)
    inverse = np.linalg.inv(roots[:, :-1])
    expected = prior.levels + (course - [prior.log_life, prior.bend]) @ prior.level_slopes.T
    return expected + (roots[:, -1:] @ inverse)[:, 0], inverse.mT @ inverse
