"""A unit's readings, averaged in bins of age so that a long record costs no more than a short."""

from typing import NamedTuple

import numpy as np

from rulcore.arrays import FloatArray

BINS_IN_A_LIFE = 56  # they widen at great ages


class Record(NamedTuple):
    time: FloatArray  # (bins,) in typical lives
    weight: FloatArray  # (bins,) readings in each
    values: FloatArray  # (bins, dimensions)

    def projected(self, axes: FloatArray) -> "Record":
        return Record(self.time, self.weight, self.values @ axes)


class Binner:
    """Gives the record as it stood after any reading, without going through the readings again."""

    def __init__(self, time: FloatArray, values: FloatArray) -> None:
        bins = np.floor(BINS_IN_A_LIFE * np.arcsinh(time))
        self._starts = np.flatnonzero(np.diff(bins, prepend=-1))
        self._sums = np.zeros((len(time) + 1, 1 + values.shape[1]))
        np.cumsum(np.column_stack([time, values]), axis=0, out=self._sums[1:])

    def first(self, count: int) -> Record:
        """The newest of these readings has a bin to itself: it says most of the state now."""
        edges = np.append(self._starts[self._starts < count - 1], [count - 1, count])
        weight = np.diff(edges).astype(float)
        means = np.diff(self._sums[edges], axis=0) / weight[:, None]
        return Record(means[:, 0].copy(), weight, means[:, 1:].copy())
