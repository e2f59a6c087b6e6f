"""Which signals make a unit look worn."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rulcore.arrays import TINY, FloatArray, IntArray
from rulcore.models.path.records import running_sums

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
        weights = self._weights[[mode]]
        return self._describe(np.abs(weights), weights)[0]

    def of_rows(self, change: FloatArray, membership: FloatArray) -> list[str]:
        terms = change * (membership @ self._weights)
        return self._describe(terms * (terms.sum(axis=1, keepdims=True) > LEAST_WEAR), change)

    def _describe(self, terms: FloatArray, change: FloatArray) -> list[str]:
        shares = terms.clip(0) / np.maximum(terms.clip(0).sum(axis=1, keepdims=True), TINY)
        greatest = np.argsort(-shares)[:, :SHOWN]
        moves = np.where(change * self.direction > 0, "up", "down")
        return [
            ", ".join(
                f"{self.names[j]} {move[j]} ({100 * share[j]:.0f} %)"
                for j in top
                if share[j] >= 0.05
            )
            for top, move, share in zip(greatest, moves, shares, strict=True)
        ]


def change_so_far(values: FloatArray, counts: IntArray) -> FloatArray:
    """After each of `counts` readings: the latest tenth of them against the first third."""
    sums, first, latest = running_sums(values), -(-counts // 3), -(-counts // 10)
    return (sums[counts] - sums[counts - latest]) / latest[:, None] - sums[first] / first[:, None]
