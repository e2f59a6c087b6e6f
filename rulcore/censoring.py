"""Labels for learning the remaining life from a fleet in which some units still run.

Leaving those units out favours short lives. Weighting each known label by the inverse of its chance
of being known undoes that: Robins and Rotnitzky, "Recovery of information and adjustment for
dependent censoring using surrogate markers".
"""

import numpy as np

from rulcore.arrays import FloatArray
from rulcore.fleet import Fleet

GREATEST_WEIGHT = 10.0  # or the few oldest units would decide everything


def weighted_labels(fleet: Fleet, cap: float | None) -> tuple[FloatArray, FloatArray]:
    """Each row's min(remaining life, `cap`) and its weight. Both are zero where it is unknown."""
    end = fleet.end_time
    seen_ahead = np.maximum(end[fleet.unit_index] - fleet.time, 0)
    labels = np.minimum(seen_ahead, cap or np.inf)
    known = fleet.failed[fleet.unit_index] | (labels == cap)

    stops, leaving = np.unique(end[~fleet.failed], return_counts=True)
    # A unit that fails at an age is no longer there to be censored at it.
    staying = len(end) - np.searchsorted(np.sort(end), stops, side="right")
    watched = np.append(1.0, np.cumprod(staying / (staying + leaving)))  # Kaplan and Meier's

    def watched_until(age: FloatArray) -> FloatArray:
        return watched[np.searchsorted(stops, age * (1 - 1e-9))]

    chance = watched_until(fleet.time + labels) / watched_until(fleet.time)
    return labels * known, known / np.maximum(chance, 1 / GREATEST_WEIGHT)
