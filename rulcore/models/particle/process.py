"""A law with its priors and noises: all that it takes to simulate a unit."""

from dataclasses import dataclass

import numpy as np

from rulcore.arrays import FloatArray
from rulcore.features.wear import WearScale
from rulcore.physics.base import Physics

MOST_WEAR = 3.0  # a particle long past failure is held here, and does not overflow


@dataclass(frozen=True)
class Priors:
    mean: FloatArray  # (parameters,)
    covariance: FloatArray  # (parameters, parameters)
    start: tuple[float, float]  # mean and standard deviation of the wear at age zero
    noise: float  # standard deviation of a reading, as wear
    shocks: float  # the variance that the wear gains by chance, in one unit of time
    pace_variance: float  # of the logarithm of a factor on the rate, for what the law leaves out
    pace_memory: float  # the time in which that factor forgets its value


@dataclass(frozen=True)
class Swarm:
    """Particles at one moment. The rows of `states` are wear, log pace, and the parameters."""

    time: float
    states: FloatArray  # (2 + parameters, particles)


@dataclass(frozen=True)
class Process:
    physics: Physics
    scale: WearScale
    priors: Priors
    step: float

    def new_swarm(self, particles: int, rng: np.random.Generator) -> Swarm:
        priors = self.priors
        scores = rng.standard_normal((len(priors.mean), particles))
        parameters = priors.mean[:, None] + matrix_root(priors.covariance) @ scores
        wear = rng.normal(*priors.start, particles)
        pace = rng.normal(0, np.sqrt(priors.pace_variance), particles)
        return Swarm(0.0, np.vstack([wear, pace, parameters]))

    def onward(
        self, swarm: Swarm, steps: int, rng: np.random.Generator
    ) -> tuple[FloatArray, FloatArray]:
        """The wear and the log pace (steps, particles) after each of the next steps."""
        priors, scale = self.priors, self.scale
        wear, pace, *values = swarm.states
        parameters = dict(zip(self.physics.prior(), values, strict=True))
        if not (priors.shocks or priors.pace_variance):
            age = np.full(len(wear), swarm.time)
            levels = self.physics.walk(scale.signal(wear), age, parameters, self.step, steps, rng)
            return np.minimum(scale.wear(levels), MOST_WEAR), np.broadcast_to(pace, levels.shape)

        kept = np.exp(-self.step / priors.pace_memory)
        wears, paces = rng.standard_normal((2, steps, len(wear)))
        wears *= np.sqrt(priors.shocks * self.step)
        paces *= np.sqrt(priors.pace_variance * (1 - kept**2))
        for done in range(steps):
            pace = paces[done] = kept * pace + paces[done]
            age = np.full(len(wear), swarm.time + done * self.step)
            step = self.step * np.exp(pace - priors.pace_variance / 2)
            level = self.physics.advance(scale.signal(wear), age, parameters, step, rng)
            wear = wears[done] = np.minimum(scale.wear(level) + wears[done], MOST_WEAR)
        return wears, paces


def matrix_root(covariance: FloatArray) -> FloatArray:
    """R with R R' = `covariance`, which may be singular and have rows of very different sizes."""
    std = np.sqrt(np.diag(covariance))
    safe = np.where(std > 0, std, 1.0)
    values, vectors = np.linalg.eigh(covariance / np.outer(safe, safe))
    return std[:, None] * (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
