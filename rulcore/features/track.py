"""One unit's readings of one signal, as wear."""

from dataclasses import dataclass

import numpy as np

from rulcore.arrays import BoolArray, FloatArray

ROUNDING = 1e-6  # of a time, in a file or after a change of units


@dataclass(frozen=True)
class Track:
    """One unit's usable readings."""

    time: FloatArray
    wear: FloatArray
    failure_time: float = np.nan

    def __len__(self) -> int:
        return len(self.time)

    def first(self, readings: int) -> "Track":
        return Track(self.time[:readings], self.wear[:readings])

    def where(self, keep: BoolArray) -> "Track":
        return Track(self.time[keep], self.wear[keep], self.failure_time)

    @property
    def protrusions(self) -> FloatArray:
        """How far each reading lies outside the range of its two neighbours; zero at the ends."""
        before, own, after = self.wear[:-2], self.wear[1:-1], self.wear[2:]
        protrusions = np.zeros(len(self))
        protrusions[1:-1] = np.abs(own - np.median([before, own, after], axis=0))
        return protrusions

    @property
    def wear_at_failure(self) -> float:
        """NaN unless the unit was read as it failed."""
        read = len(self) and np.isclose(self.time[-1], self.failure_time, rtol=ROUNDING, atol=0)
        return float(self.wear[-1]) if read else np.nan

    def with_failure(self) -> "Track":
        """With the failure, if it came after the last reading, as one more reading."""
        if not (len(self) and self.failure_time > self.time[-1] * (1 + ROUNDING)):
            return self
        return Track(
            np.append(self.time, self.failure_time), np.append(self.wear, 1.0), self.failure_time
        )
