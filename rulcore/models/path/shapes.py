"""How far along its path a unit is, from 0 to 1, at each fraction of its life."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from rulcore.arrays import FloatArray

Family = Literal["exponential", "power"]
FAMILIES: tuple[Family, ...] = ("exponential", "power")

SHARPEST = 4.5
BENDS = np.linspace(-SHARPEST, SHARPEST, 181)
FRACTIONS = np.linspace(0, 1, 257)
STEADY_SHARE = 1e-3  # of the clock, so that it never stands still


def progress(family: Family, bend: FloatArray, fraction: FloatArray) -> FloatArray:
    """(bends, fractions). A bend of zero is a line, a positive one convex, a negative concave."""
    if family == "power":
        return fraction ** np.exp(0.7 * bend[:, None])
    rate = np.sinh(np.where(np.abs(bend) < 1e-9, 1e-9, bend))[:, None]
    return np.expm1(rate * fraction) / np.expm1(rate)


@dataclass(frozen=True)
class Shape:
    """A family of curves, what all units add to it, and the clock by which a unit wanders off it.

    The clock runs with the rate of progress to the power `clock`: 0 is wandering at a steady rate,
    1 is wear that comes in independent steps, and 2 is a unit that ages now faster and now slower.
    """

    family: Family
    template: FloatArray  # at `FRACTIONS`; zero at both ends
    clock: int

    def table(self) -> FloatArray:
        """The progress and the clock, as (`BENDS`, `FRACTIONS`, 2)."""
        curves = progress(self.family, BENDS, FRACTIONS) + self.template
        ticks = np.abs(np.diff(curves, axis=1)) ** self.clock
        elapsed = np.cumsum(np.pad(ticks, [(0, 0), (1, 0)]), axis=1)
        clocks = (1 - STEADY_SHARE) * elapsed / elapsed[:, -1:] + STEADY_SHARE * FRACTIONS
        return np.stack([curves, clocks], axis=-1)

    def at(self, bend: float, fraction: FloatArray) -> FloatArray:
        common = np.interp(fraction, FRACTIONS, self.template)
        return progress(self.family, np.array([bend]), fraction)[0] + common
