"""Columns that give the answer away under an innocent name."""

import numpy as np

from rulcore.arrays import FloatArray
from rulcore.fleet import Fleet

FEWEST_STEPS = 5  # fewer could agree by chance
FEWEST_LIVES = 3
MOST_UNITS = 200  # that are looked at
ROUNDING = 0.02
NEARLY_ALL = 0.98


def find_leaks(fleet: Fleet) -> dict[str, str]:
    """The signals that were worked out from the units' lives, each with what shows that."""
    if len(fleet.units) > MOST_UNITS:
        chosen = np.argsort(~fleet.failed, kind="stable")[:MOST_UNITS]
        fleet = fleet.where(np.isin(fleet.unit_index, chosen))
    tests = {
        "it counts down as the time counts up": _counts_down,
        "it is the unit's life": _is_life,
        "it is the share of life used or left": _is_share_of_life,
        "it follows from the remaining life alone": _follows_from_rul,
    }
    leaks = {}
    for name, values in zip(fleet.columns.signals, fleet.signals.T, strict=True):
        if np.nanmax(values, initial=-np.inf) > np.nanmin(values, initial=np.inf):
            reasons = (reason for reason, test in tests.items() if test(fleet, values))
            if reason := next(reasons, None):
                leaks[name] = reason
    return leaks


def _counts_down(fleet: Fleet, values: FloatArray) -> bool:
    """Life minus time, or the rows still to come; perhaps with a cap, or resting at zero."""
    free = (values < np.nanmax(values)) & (values > 0)
    steps = (np.diff(fleet.unit_index) == 0) & free[1:] & free[:-1]
    if steps.sum() < FEWEST_STEPS:
        return False
    fall, passed = -np.diff(values)[steps], np.diff(fleet.time)[steps]
    return any(
        np.isclose(fall, expected, rtol=ROUNDING, atol=0).mean() >= NEARLY_ALL
        for expected in (passed, 1.0)
    )


def _is_life(fleet: Fleet, values: FloatArray) -> bool:
    life = fleet.failure_time[fleet.unit_index]
    known = ~np.isnan(life + values)
    if len(np.unique(life[known])) < FEWEST_LIVES:
        return False
    steady = not np.diff(values[known])[np.diff(fleet.unit_index[known]) == 0].any()
    step = np.median(fleet.steps) if fleet.steps.size else 0.0
    return steady and np.allclose(values[known], life[known], rtol=0, atol=step)


def _is_share_of_life(fleet: Fleet, values: FloatArray) -> bool:
    life = fleet.failure_time[fleet.unit_index]
    known = ~np.isnan(values) & (fleet.time <= life) & (life > 0)
    if len(np.unique(life[known])) < FEWEST_LIVES or known.sum() < FEWEST_LIVES * FEWEST_STEPS:
        return False
    used = fleet.time[known] / life[known]
    return any(
        np.abs(values[known] / whole - share).max() < 0.006
        for whole in (1, 100)
        for share in (used, 1 - used)
    )


def _follows_from_rul(fleet: Fleet, values: FloatArray) -> bool:
    """Labels, classes and rescalings: sorted by remaining life, they never turn back."""
    known = ~np.isnan(values + fleet.rul)
    lives = np.unique(fleet.failure_time[fleet.unit_index[known]])
    if len(lives) < FEWEST_LIVES or known.sum() < FEWEST_LIVES * FEWEST_STEPS:
        return False
    left = np.round(fleet.rul[known] / lives.max(initial=1e-300), 9)
    order = np.argsort(left)
    changes = np.diff(values[known][order])
    agrees = not changes[np.diff(left[order]) == 0].any()
    return bool(agrees and changes.any() and ((changes >= 0).all() or (changes <= 0).all()))
