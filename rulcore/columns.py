"""What each column of a fleet's table means."""

from dataclasses import dataclass

import numpy as np

from rulcore.arrays import BoolArray, FloatArray


@dataclass(frozen=True)
class Threshold:
    """The level of one signal at which a unit has failed."""

    signal: str
    level: float
    rising: bool

    def reached(self, values: FloatArray) -> BoolArray:
        return values >= self.level if self.rising else values <= self.level

    def crossing_time(self, time: FloatArray, values: FloatArray) -> float:
        """When one unit first reaches the level, interpolated between readings; NaN if never."""
        known = ~np.isnan(values)
        time, values = time[known], values[known]
        reached = np.flatnonzero(self.reached(values))
        if not reached.size:
            return np.nan
        after = reached[0]
        if after == 0:
            return float(time[0])
        overshoot = (values[after] - self.level) / (values[after] - values[after - 1])
        return float(time[after] - overshoot * (time[after] - time[after - 1]))


@dataclass(frozen=True)
class Columns:
    """The names of a fleet's columns, by role. A model remembers them."""

    signals: tuple[str, ...]
    conditions: tuple[str, ...] = ()
    unit: str = "unit"
    time: str = "time"
    threshold: Threshold | None = None
    failed: str | None = None  # this and `rul` are set only where the user named the column
    rul: str | None = None
