"""The true wear at which units fail.

It is the threshold, unless failure is declared by the first noisy reading past it, which comes
early, or at the next inspection, which comes late.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rulcore.features.track import Track
from rulcore.models.gp.warp import Warp

FAILED = 1.0  # the wear at the threshold
LAST_SHARE = 0.04  # of a life, over which the wear is taken to be a line
EDGE = 1e-6  # a time on a boundary falls the same way in any unit


@dataclass(frozen=True)
class Limit:
    mean: float = FAILED
    std: float = 0.0

    @classmethod
    def fit(cls, tracks: Sequence[Track], warp: Warp) -> "Limit":
        """From tracks that reach their failure, if they have one."""
        ends = [_wear_at_failure(track, warp) for track in tracks if track.failure_time > 0]
        if not ends:
            return cls()
        return cls(float(np.mean(ends)), float(np.std(ends, ddof=min(len(ends) - 1, 1))))


def _wear_at_failure(track: Track, warp: Warp) -> float:
    share_left = 1 - track.time / track.failure_time
    last = share_left < LAST_SHARE + EDGE
    line = np.polynomial.polynomial.polyfit(
        share_left[last], warp(track.wear[last]), deg=min(last.sum() - 1, 1)
    )
    return float(line[0])
