"""A law with its priors and noises: all that it takes to simulate a unit."""

from dataclasses import dataclass

import numpy as np

from rulcore.arrays import FloatArray
from rulcore.errors import InputError
from rulcore.features.wear import WearScale
from rulcore.physics.base import Parameters, Physics

STEPS_BETWEEN_CHECKS = 8
MOST_WEAR = 2.0  # a particle long past failure is held here, and does not overflow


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

    def advanced(
        self,
        level: FloatArray,
        pace: FloatArray,
        age: float,
        parameters: Parameters,
        rng: np.random.Generator,
    ) -> tuple[FloatArray, FloatArray]:
        """The level, in the signal's own units, and the log pace, one step later."""
        priors, count = self.priors, len(level)
        step: float | FloatArray = self.step
        if priors.pace_variance:
            kept = np.exp(-self.step / priors.pace_memory)
            pace = rng.normal(kept * pace, np.sqrt(priors.pace_variance * (1 - kept**2)))
            step = step * np.exp(pace - priors.pace_variance / 2)
        level = self.physics.advance(level, np.full(count, age), parameters, step, rng)
        if priors.shocks:
            level = level + self.scale.span * rng.normal(
                0, np.sqrt(priors.shocks * self.step), count
            )
        return level, pace


class Paths:
    """The futures of a swarm, simulated only as far as they are asked for.

    Several readings can weigh the same paths, which therefore serve until the next resampling.
    """

    def __init__(
        self, process: Process, swarm: Swarm, last_wear: float, rng: np.random.Generator
    ) -> None:
        self.process, self.swarm = process, swarm
        self._parameters: Parameters = dict(
            zip(process.physics.prior(), swarm.states[2:], strict=True)
        )
        self._rng, self._last_wear = rng, last_wear
        self._levels = [process.scale.signal(swarm.states[0])]
        self._paces = [swarm.states[1]]
        self._ended = np.zeros(swarm.states.shape[1], dtype=bool)
        self._wear = swarm.states[:1]

    def swarm_at(self, time: float) -> Swarm:
        position = (time - self.swarm.time) / self.process.step
        self._extend(int(position) + 1)
        before, after = (self._levels[: int(position) + more][-1] for more in (1, 2))
        wear = self.process.scale.wear(before + position % 1 * (after - before))
        pace = self._paces[: round(position) + 1][-1]
        return Swarm(time, np.vstack([wear, pace, self.swarm.states[2:]]))

    def until(self, time: float) -> tuple[FloatArray, FloatArray]:
        """Times, and the wear (times, particles), up to `time` or until all are at `last_wear`."""
        steps = int((time - self.swarm.time) / self.process.step) + 1
        self._extend(steps)
        if len(self._wear) < len(self._levels):
            self._wear = self.process.scale.wear(np.array(self._levels))
        wear = self._wear[: steps + 1]
        return self.swarm.time + self.process.step * np.arange(len(wear)), wear

    def _extend(self, steps: int) -> None:
        while len(self._levels) <= steps and not self._ended.all():
            for _ in range(min(STEPS_BETWEEN_CHECKS, len(self._levels))):
                self._step()
            wear = self.process.scale.wear(self._levels[-1])
            if np.isnan(wear).any():
                raise InputError(
                    f"{type(self.process.physics).__name__} gave a level that is not a number. "
                    "Check that its rate is defined for every level and parameter in its prior."
                )
            self._ended |= wear >= self._last_wear

    def _step(self) -> None:
        process, scale = self.process, self.process.scale
        age = self.swarm.time + process.step * (len(self._levels) - 1)
        level, pace = process.advanced(
            self._levels[-1], self._paces[-1], age, self._parameters, self._rng
        )
        hold = np.minimum if scale.span > 0 else np.maximum
        self._levels.append(hold(level, scale.start + scale.span * MOST_WEAR * self._last_wear))
        self._paces.append(pace)


def matrix_root(covariance: FloatArray) -> FloatArray:
    """R with R R' = `covariance`, which may be singular and have rows of very different sizes."""
    std = np.sqrt(np.diag(covariance))
    safe = np.where(std > 0, std, 1.0)
    values, vectors = np.linalg.eigh(covariance / np.outer(safe, safe))
    return std[:, None] * (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
