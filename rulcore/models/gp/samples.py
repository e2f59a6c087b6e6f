"""From a unit's readings to the few points that a Gaussian process is conditioned on."""

from dataclasses import dataclass, replace

import numpy as np

from rulcore.arrays import FloatArray, IntArray
from rulcore.models.gp.warp import DECIMALS, Warp


@dataclass(frozen=True)
class Averages:
    """Means of runs of consecutive readings."""

    time: FloatArray
    wear: FloatArray
    noise: FloatArray  # the variance, relative to that of one reading

    def __getitem__(self, rows: IntArray) -> "Averages":
        return Averages(self.time[rows], self.wear[rows], self.noise[rows])


@dataclass(frozen=True)
class Samples:
    """Inputs and outputs. The noise variance goes as 1 / `weight`, so zero means no information."""

    x: FloatArray
    y: FloatArray
    weight: FloatArray

    def __len__(self) -> int:
        return len(self.x)

    def informative(self) -> "Samples":
        keep = self.weight > 0
        return Samples(self.x[keep], self.y[keep], self.weight[keep])


@dataclass(frozen=True)
class Record:
    """A unit's readings, averaged within bins of age that no later reading can move."""

    so_far: Averages  # at each reading, of its bin up to that reading
    bin: IntArray  # of each reading, counting only bins that have one

    @classmethod
    def of(cls, time: FloatArray, wear: FloatArray, width: float) -> "Record":
        cells = time // width
        _, firsts, bins = np.unique(cells, return_index=True, return_inverse=True)
        first = firsts[bins]
        count = np.arange(len(time)) - first + 1

        def running_mean(values: FloatArray) -> FloatArray:
            totals = np.cumsum(values - values[first])
            return values[first] + (totals - totals[first]) / count

        return cls(Averages(running_mean(time), running_mean(wear), 1 / count), bins)

    @property
    def bins(self) -> Averages:
        return self.so_far[self.last_readings]

    @property
    def last_readings(self) -> IntArray:
        return np.flatnonzero(np.diff(self.bin, append=-1))

    def rounded(self) -> "Record":
        return replace(self, so_far=replace(self.so_far, wear=self.so_far.wear.round(DECIMALS)))

    def warped(self, warp: Warp) -> "Record":
        wear, noise = self.so_far.wear, self.so_far.noise
        so_far = replace(self.so_far, wear=warp(wear), noise=noise * warp.slope(wear) ** 2)
        return replace(self, so_far=so_far)

    def steps_to(self, readings: IntArray) -> tuple[Averages, Averages]:
        """The bin before each of these readings, and its own so far. The first bin is its own."""
        bins = self.bin[readings]
        before = np.where(bins > 0, self.last_readings[bins - 1], readings)
        return self.so_far[before], self.so_far[readings]


def rates(inputs: FloatArray, before: Averages, after: Averages) -> Samples:
    """The slopes between readings. One over a short time, or between few readings, is noisier."""
    elapsed = after.time - before.time
    rate = np.divide(after.wear - before.wear, elapsed, np.zeros_like(elapsed), where=elapsed > 0)
    return Samples(inputs, rate, elapsed**2 / (before.noise + after.noise))
