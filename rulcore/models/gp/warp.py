"""A rising map of the wear, fixed at 0 and 1, under which units wear as evenly as can be.

Units often run the same curved course at different paces. That is no Gaussian departure from a
mean curve, but once the course is straight it is just a slope of the unit's own.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import minimize

from rulcore.arrays import TINY, FloatArray
from rulcore.features.track import Track

TABLE = np.linspace(0, 1, 201)
KNOTS = np.linspace(0, 1, 7) ** 1.5  # closer where a slow start spends most of its time
POINTS_PER_UNIT = 60
BEND_STD = 0.7  # prior, of the change in log slope from one knot to the next
MOST_BEND = 2.0
SAMPLES_PER_UNIT = 5  # a unit's residuals are correlated, and count as no more than this many
DECIMALS = 7  # an optimiser would magnify the rounding errors of another unit of measure
LEAST_MISFIT = 1e-8
LEAST_GAIN = np.log(2)  # a map that does not halve the misfit follows chance, and is not used


@dataclass(frozen=True)
class Warp:
    bends: FloatArray  # changes in log slope between `KNOTS`; outside them the map is a line

    @classmethod
    def identity(cls) -> "Warp":
        return cls(np.zeros(len(KNOTS) - 1))

    @classmethod
    def fit(cls, tracks: Sequence[Track]) -> "Warp":
        """The map that leaves the least share of the variance off a line for each unit."""
        times = [_thinned(track.time / track.time[-1]) for track in tracks if len(track) > 2]
        wears = [_thinned(track.wear) for track in tracks if len(track) > 2]
        if not times:
            return cls.identity()
        lengths = np.array([len(time) for time in times])
        unit, wear = np.repeat(np.arange(len(lengths)), lengths), np.concatenate(wears)
        time = np.concatenate([own - own.mean() for own in times])
        spreads = np.maximum(np.bincount(unit, time**2), LEAST_MISFIT)
        samples = np.minimum(lengths - 2, SAMPLES_PER_UNIT).sum()

        def loss(bends: FloatArray) -> float:
            warped = cls(bends)(wear)
            rise = warped - (np.bincount(unit, warped) / lengths)[unit]
            residuals = rise - (np.bincount(unit, rise * time) / spreads)[unit] * time
            misfit = np.log(residuals @ residuals / max(rise @ rise, TINY) + LEAST_MISFIT)
            return float(samples * misfit + bends @ bends / BEND_STD**2) / samples

        start = cls.identity().bends
        best = minimize(loss, start, bounds=[(-MOST_BEND, MOST_BEND)] * len(start))
        return cls(best.x if loss(start) - best.fun > LEAST_GAIN else start)

    def __call__(self, wear: FloatArray) -> FloatArray:
        inside = np.clip(wear, 0, 1)
        return np.interp(inside, TABLE, self._table[0]) + (wear - inside) * self.slope(inside)

    def slope(self, wear: FloatArray) -> FloatArray:
        return np.interp(wear, TABLE, self._table[1])

    def inverse(self, warped: FloatArray) -> FloatArray:
        inside = np.clip(warped, 0, 1)
        wear = np.interp(inside, self._table[0], TABLE)
        return wear + (warped - inside) / self.slope(wear)

    @cached_property
    def _table(self) -> tuple[FloatArray, FloatArray]:
        slopes = np.exp(np.interp(TABLE, KNOTS, np.append(0, np.cumsum(self.bends))))
        values = cumulative_trapezoid(slopes, TABLE, initial=0)
        return values / values[-1], slopes / values[-1]


def _thinned(values: FloatArray) -> FloatArray:
    """Means of equally many readings, which stay dense where the inspector looked closely."""
    group = np.arange(len(values)) * min(POINTS_PER_UNIT, len(values)) // len(values)
    return (np.bincount(group, values) / np.bincount(group)).round(DECIMALS)
