"""What the particle filter asks of a law of degradation."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Self

import numpy as np
from pydantic import Field, PositiveFloat

from rulcore.arrays import FloatArray
from rulcore.settings import Settings

Parameters = Mapping[str, FloatArray]


class Physics(Settings):
    """How the level of one signal moves. A subclass writes `prior` and `rate`.

    Its fields are the constants of the law. Its parameters differ from unit to unit. Levels and
    parameters come as arrays with one value for each particle, in the units of the fleet's table.
    """

    time_step: PositiveFloat | None = Field(None, description="null to follow the readings")

    @abstractmethod
    def prior(self) -> Mapping[str, tuple[float, float]]:
        """Each parameter's mean and standard deviation over units, as known before any fleet."""

    @abstractmethod
    def rate(self, level: FloatArray, age: FloatArray, parameters: Parameters) -> FloatArray:
        """The mean change of the level in one unit of time."""

    def advance(
        self,
        level: FloatArray,
        age: FloatArray,
        parameters: Parameters,
        step: float | FloatArray,
        rng: np.random.Generator,
    ) -> FloatArray:
        """The level one step later. Override it if the law has randomness of its own.

        Otherwise the filter learns the randomness from the fleet. `step` may differ by particle.
        """
        return self.drift(level, age, parameters, step)

    def walk(
        self,
        level: FloatArray,
        age: FloatArray,
        parameters: Parameters,
        step: float,
        steps: int,
        rng: np.random.Generator,
    ) -> FloatArray:
        """The levels (steps, particles) of repeated `advance`. Some laws can do that at once."""
        levels = np.empty((steps, len(level)))
        for done in range(steps):
            level = levels[done] = self.advance(level, age + done * step, parameters, step, rng)
        return levels

    def drift(
        self, level: FloatArray, age: FloatArray, parameters: Parameters, step: float | FloatArray
    ) -> FloatArray:
        """One step at the mean rate, by the midpoint rule."""
        halfway = level + self.rate(level, age, parameters) * step / 2
        return level + self.rate(halfway, age + step / 2, parameters) * step

    def scaled_to(self, start: float, threshold: float, life: float) -> Self:
        """The law for a fleet that typically goes from `start` to `threshold` in `life`."""
        return self

    @property
    def has_own_noise(self) -> bool:
        return type(self).advance is not Physics.advance
