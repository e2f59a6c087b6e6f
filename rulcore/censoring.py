"""Labels for learning the remaining life from a fleet in which some units still run.

Leaving those units out favours short lives. Weighting each known label by the inverse of its chance
of being known undoes that: Robins and Rotnitzky, "Recovery of information and adjustment for
dependent censoring using surrogate markers".
"""

import numpy as np

from rulcore.arrays import FloatArray
from rulcore.fleet import Fleet

GREATEST_WEIGHT = 10.0  # or the few oldest units would decide everything
FAIR_CHANCE = 0.3  # of still being watched
ROUNDING = 1 - 1e-9


def weighted_labels(
    fleet: Fleet, cap: float | None, until: float = np.inf
) -> tuple[FloatArray, FloatArray]:
    """Each row's min(remaining life, `cap`) and its weight. Both are zero where it is unknown.

    A life that goes on beyond the age `until` counts as ending there.
    """
    end = fleet.end_time[fleet.unit_index]
    labels = np.clip(np.minimum(end, until) - fleet.time, 0, cap or np.inf)
    known = fleet.failed[fleet.unit_index] | (labels == cap) | (end >= until)
    known &= fleet.time < until
    stops, watched = _watched(fleet)

    def watched_until(age: FloatArray) -> FloatArray:
        return watched[np.searchsorted(stops, age * ROUNDING)]

    now = watched_until(np.minimum(fleet.time, until))
    chance = watched_until(np.minimum(fleet.time + labels, until)) / now
    return labels * known, known / np.maximum(chance, 1 / GREATEST_WEIGHT)


def follow_up(fleet: Fleet) -> float:
    """The age beyond which too few units were watched for any weights to stand in for the rest."""
    stops, watched = _watched(fleet)
    return float(stops[watched[1:] < FAIR_CHANCE].min(initial=np.inf))


def _watched(fleet: Fleet) -> tuple[FloatArray, FloatArray]:
    """The ages at which records stop; and Kaplan and Meier's chance of reaching each, and all."""
    end = fleet.end_time
    stops, leaving = np.unique(end[~fleet.failed], return_counts=True)
    # A unit that fails at an age is no longer there to be censored at it.
    staying = len(end) - np.searchsorted(np.sort(end), stops, side="right")
    return stops, np.append(1.0, np.cumprod(staying / (staying + leaving)))
