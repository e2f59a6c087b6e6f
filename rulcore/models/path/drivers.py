"""Which signals make a unit look worn."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rulcore.arrays import TINY, FloatArray, IntArray

SHOWN = 3
LEAST_WEAR = 0.1  # of the change over a life: less is not worth explaining


@dataclass(frozen=True)
class Drivers:
    """A unit's wear is a weighted sum of its signals' changes. The greatest terms drive it."""

    names: Sequence[str]
    direction: FloatArray  # (signals,) by which the scores were turned
    directions: FloatArray  # (signals, dimensions)
    changes: FloatArray  # (modes, dimensions) over a life

    @property
    def _weights(self) -> FloatArray:
        """(modes, signals), such that a whole life's wear is one."""
        sizes = np.maximum((self.changes**2).sum(axis=1, keepdims=True), TINY)
        return self.changes / sizes @ self.directions.T

    def of_mode(self, mode: int) -> str:
        weights = self._weights[mode]
        return self._describe(np.abs(weights), weights)

    def of_unit(self, values: FloatArray, counts: IntArray, membership: FloatArray) -> list[str]:
        """After each of `counts` readings: the latest tenth of them against the first third."""
        sums = np.cumsum(np.pad(values, [(1, 0), (0, 0)]), axis=0)
        first, latest = -(-counts // 3), -(-counts // 10)
        now = (sums[counts] - sums[counts - latest]) / latest[:, None]
        change = now - sums[first] / first[:, None]
        terms = change * (membership @ self._weights)
        return [
            self._describe(own, moved) if own.sum() > LEAST_WEAR else ""
            for own, moved in zip(terms, change, strict=True)
        ]

    def _describe(self, terms: FloatArray, change: FloatArray) -> str:
        shares = terms.clip(0) / max(terms.clip(0).sum(), TINY)
        return ", ".join(
            f"{self.names[j]} {'up' if change[j] * self.direction[j] > 0 else 'down'} "
            f"({100 * shares[j]:.0f} %)"
            for j in np.argsort(-shares)[:SHOWN]
            if shares[j] >= 0.05
        )
