"""The weights of particles, held as logarithms so that no reading can underflow them all."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rulcore.arrays import FloatArray, IntArray


@dataclass(frozen=True)
class Weights:
    logs: FloatArray

    @classmethod
    def equal(cls, count: int) -> "Weights":
        return cls(np.zeros(count))

    def times(self, log_factors: FloatArray) -> "Weights":
        """The weights after some evidence. Evidence that rules out every particle is ignored."""
        logs = self.logs + log_factors
        return Weights(logs - top) if np.isfinite(top := logs.max()) else self

    @cached_property
    def shares(self) -> FloatArray:
        weights = np.exp(self.logs - self.logs.max())
        return weights / weights.sum()

    @property
    def effective_share(self) -> float:
        """The effective sample size, over the number of particles."""
        return float(1 / (self.shares @ self.shares) / len(self.logs))

    def resample(self, rng: np.random.Generator) -> IntArray:
        """Systematic: each particle is drawn its expected number of times, to within one."""
        count = len(self.logs)
        edges = np.cumsum(self.shares)
        return np.searchsorted(
            edges / edges[-1], (rng.random() + np.arange(count)) / count, "right"
        )
