"""Laws that take their scale from the fleet: linear and exponential drift, and crack growth."""

from typing import Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat
from scipy.special import exprel

from rulcore.arrays import TINY, FloatArray
from rulcore.errors import InputError
from rulcore.physics.base import Parameters, Physics

GREATEST_EXPONENT = 30.0  # long after its life has ended, a particle must still not overflow


class ScaledLaw(Physics):
    """A unit goes from `start` to `threshold` in life * exp(log_life)."""

    start: float = 0.0
    threshold: float = 1.0
    life: PositiveFloat = 1.0
    life_spread: NonNegativeFloat = Field(0.5, description="standard deviation of log_life")

    def prior(self) -> dict[str, tuple[float, float]]:
        return {"log_life": (0.0, self.life_spread)}

    def scaled_to(self, start: float, threshold: float, life: float) -> Self:
        typical = {"start": start, "threshold": threshold, "life": life}
        return self.model_validate(typical | self.model_dump(exclude_unset=True))

    def _own_life(self, parameters: Parameters) -> FloatArray:
        return self.life * np.exp(parameters["log_life"])


class LinearDrift(ScaledLaw):
    """The level moves at a steady rate."""

    def rate(self, level: FloatArray, age: FloatArray, parameters: Parameters) -> FloatArray:
        return (self.threshold - self.start) / self._own_life(parameters)


class ExponentialDrift(ScaledLaw):
    """The rate grows exponentially with age, by a factor of exp(curvature) over a life."""

    curvature: float = 1.0
    curvature_spread: NonNegativeFloat = 2.0

    def prior(self) -> dict[str, tuple[float, float]]:
        return super().prior() | {"curvature": (self.curvature, self.curvature_spread)}

    def rate(self, level: FloatArray, age: FloatArray, parameters: Parameters) -> FloatArray:
        life, curvature = self._own_life(parameters), parameters["curvature"]
        growth = np.exp(np.minimum(curvature * age / life, GREATEST_EXPONENT))
        return (self.threshold - self.start) / life * growth / exprel(curvature)


class ParisLaw(ScaledLaw):
    """A fatigue crack of length a grows at C a^(m / 2), where m is the `exponent`.

    C, which holds the load and the geometry, follows from the life. Unlike C, the life is nearly
    independent of m, so a normal prior suits it.
    """

    exponent: float = 3.0
    exponent_spread: NonNegativeFloat = 1.0

    def prior(self) -> dict[str, tuple[float, float]]:
        return super().prior() | {"exponent": (self.exponent, self.exponent_spread)}

    def scaled_to(self, start: float, threshold: float, life: float) -> Self:
        scaled = super().scaled_to(start, threshold, life)
        if not 0 < scaled.start < scaled.threshold:
            raise InputError(
                "Paris's law needs a crack length that starts above zero and grows, but this "
                f"signal goes from {scaled.start:g} to {scaled.threshold:g}. Choose other physics."
            )
        return scaled

    def rate(self, level: FloatArray, age: FloatArray, parameters: Parameters) -> FloatArray:
        power, growth = parameters["exponent"] / 2, np.log(self.threshold / self.start)
        integral = self.start * growth * exprel((1 - power) * growth)
        length = np.clip(level, TINY * self.start, 2 * self.threshold) / self.start
        return integral / self._own_life(parameters) * length**power
