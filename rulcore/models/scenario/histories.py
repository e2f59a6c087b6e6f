"""Sorting the training units into those whose life is known, and those still running."""

from collections.abc import Sequence

import numpy as np

from rulcore.errors import InputError
from rulcore.features.track import Track
from rulcore.models.scenario.mode import Run


def ended_and_running(tracks: Sequence[Track], to_threshold: bool) -> tuple[list[Run], list[Track]]:
    """With `to_threshold`, a life ends at a wear of one, which counts as its last reading.

    If no unit has got there yet, those that are heading for it are continued in a straight line.
    """
    tracks = [track for track in tracks if len(track) and track.failure_time != 0]
    if to_threshold and not any(track.failure_time > 0 for track in tracks):
        tracks = [Track(track.time, track.wear, _straight_life(track)) for track in tracks]
    failed = [track for track in tracks if track.failure_time > 0]
    if not failed:
        raise InputError("No failed unit has a reading of the signal. Choose another --signal.")
    ended = [Run(t.with_failure() if to_threshold else t, t.failure_time) for t in failed]
    return ended, [track for track in tracks if np.isnan(track.failure_time)]


def _straight_life(track: Track) -> float:
    if len(track) < 2:
        return np.nan
    slope, start = np.polyfit(track.time, track.wear - track.wear[0], 1)
    return max((1 - track.wear[0] - start) / slope, track.time[-1]) if slope > 0 else np.nan
