"""One signal on its way to a threshold, as wear: 0 in a typical new unit, and 1 at failure."""

from dataclasses import dataclass

import numpy as np

from rulcore.arrays import BoolArray, FloatArray
from rulcore.columns import FAULTY, Threshold
from rulcore.errors import InputError
from rulcore.fleet import Fleet

ROUNDING = 1e-6  # of a time, in a file or after a change of units
EARLY_READINGS = 3  # their median resists one faulty reading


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


@dataclass(frozen=True)
class WearScale:
    threshold: Threshold
    start: float  # the signal in a typical new unit
    least_wear: float  # at the start of any training unit

    @classmethod
    def fit(cls, fleet: Fleet) -> "WearScale":
        threshold = fleet.columns.threshold
        assert threshold is not None
        values = fleet.signal(threshold.signal)
        known = [
            own for span in fleet.spans() if (own := values[span][~np.isnan(values[span])]).size
        ]
        if not known:
            raise InputError(f"Signal {threshold.signal!r} has no readings.")
        start = float(np.median([own[0] for own in known]))
        if threshold.reached(np.array(start)):
            raise InputError(
                f"Most units start at or past the threshold of {threshold.level:g} on "
                f"{threshold.signal!r}. Check --signal and --threshold."
            )
        early = np.array([np.median(own[:EARLY_READINGS]) for own in known])
        wear = cls(threshold, start, 0).wear(early)
        return cls(threshold, start, float(wear[wear > -FAULTY].min(initial=0)))

    @property
    def span(self) -> float:
        """The change of the signal over a life; negative if it falls."""
        return self.threshold.level - self.start

    def wear(self, signal: FloatArray) -> FloatArray:
        return (signal - self.start) / self.span

    def signal(self, wear: FloatArray) -> FloatArray:
        return self.start + self.span * wear

    def usable(self, fleet: Fleet) -> BoolArray:
        """For each row, whether its reading is present and not plainly a fault."""
        wear = self.wear(fleet.signal(self.threshold.signal))
        return (wear >= self.least_wear - FAULTY) & (wear <= 1 + FAULTY)

    def tracks(self, fleet: Fleet) -> list[Track]:
        """One for each unit. It is empty if the unit has no usable reading."""
        wear, usable = self.wear(fleet.signal(self.threshold.signal)), self.usable(fleet)
        return [
            Track(fleet.time[span][usable[span]], wear[span][usable[span]], float(failure))
            for span, failure in zip(fleet.spans(), fleet.failure_time, strict=True)
        ]
