"""Finding the elbow, where degradation sets in, by a Z-test against the unit's early readings."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rulcore.arrays import TINY, FloatArray


@dataclass(frozen=True)
class ZTest:
    """z = (mean of the last `window` readings - baseline mean) / (baseline std / sqrt(window))."""

    baseline: int
    window: int
    threshold: float
    run: int

    def onset(self, damage: FloatArray) -> int:
        """The row at which z has passed the threshold `run` times running; the length if never.

        The onset is the row of detection, never an earlier one, so later rows cannot move it.
        """
        healthy, later = damage[: self.baseline], damage[self.baseline :]
        if len(later) < self.window + self.run - 1:
            return len(damage)
        standard_error = max(float(healthy.std(ddof=1)), TINY) / np.sqrt(self.window)
        recent = sliding_window_view(later, self.window).mean(axis=1)
        alarms = (recent - healthy.mean()) / standard_error > self.threshold
        confirmed = sliding_window_view(alarms, self.run).all(axis=1)
        if not confirmed.any():
            return len(damage)
        return self.baseline + self.window + self.run - 2 + int(confirmed.argmax())
