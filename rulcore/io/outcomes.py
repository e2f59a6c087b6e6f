"""Whether and when each unit failed: from a threshold, a flag, remaining life or a truth file."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from rulcore.arrays import FloatArray
from rulcore.columns import Threshold
from rulcore.errors import InputError, abridge
from rulcore.fleet import Fleet
from rulcore.io.tables import read_table


def orient_threshold(fleet: Fleet, level: float) -> Threshold:
    """The threshold on the first signal, approached from the side on which units start."""
    if not np.isfinite(level):
        raise InputError(f"The threshold must be a finite number, not {level}.")
    values = fleet.signals[:, 0]
    starts = [known[0] for span in fleet.spans() if (known := _known(values[span])).size]
    if not starts:
        raise InputError(f"Signal {fleet.columns.signals[0]!r} has no readings.")
    return Threshold(fleet.columns.signals[0], level, rising=bool(np.median(starts) < level))


def failures_by_threshold(fleet: Fleet, threshold: Threshold) -> FloatArray:
    values = fleet.signal(threshold.signal)
    return np.array([threshold.crossing_time(fleet.time[s], values[s]) for s in fleet.spans()])


def failures_by_flag(fleet: Fleet, flags: FloatArray) -> FloatArray:
    """A unit marked throughout fails at its last row; any other, at its first marked row."""
    failures = np.full(len(fleet.units), np.nan)
    for index, span in enumerate(fleet.spans()):
        marked = flags[span] > 0
        if marked.any():
            failures[index] = fleet.time[span][-1 if marked.all() else marked.argmax()]
    return failures


def failures_by_rul(fleet: Fleet, rul: FloatArray) -> FloatArray:
    """Time plus remaining life, which must agree along each unit. Capped labels are passed over."""
    top = np.nanmax(rul, initial=0.0)
    if top > 0 and ((rul[1:] == top) & (rul[:-1] == top) & (np.diff(fleet.unit_index) == 0)).any():
        rul = np.where(rul == top, np.nan, rul)
    failures = np.full(len(fleet.units), np.nan)
    for index, span in enumerate(fleet.spans()):
        time, left = fleet.time[span], rul[span]
        after_failure = np.cumsum(left <= 0) > 1
        if (ends := _known((time + left)[~after_failure])).size:
            rounding = np.diff(time).max(initial=0.0)
            if np.ptp(ends) > rounding:
                raise InputError(
                    f"time plus remaining life runs from {ends.min():g} to {ends.max():g} in unit "
                    f"{fleet.units[index]!r}, and should stay the same"
                )
            failures[index] = max(ends[-1], time[0])
    return failures


def with_truth(fleet: Fleet, path: Path) -> Fleet:
    """The fleet with failure times from a file of the remaining life at each unit's last reading.

    The file has one value per unit, in the sorted order of the units; or a unit and a value.
    """
    table = read_table(path, headerless=("rul",))
    names = [name for name in table.names if (table.text(name) != "").any()]
    if len(names) not in (1, 2):
        raise InputError(f"{path} must have one column of remaining life, or the unit and then it.")
    rul = table.numbers(names[-1])
    table.refuse(~(rul >= 0), names[-1], "is not a remaining life of zero or more")
    if len(rul) != len(fleet.units):
        raise InputError(
            f"{path} has {len(rul)} values, but the fleet has {len(fleet.units)} units. "
            "Give the truth file that belongs to these readings."
        )
    if len(names) == 2:
        by_unit = dict(zip(table.text(names[0]), rul, strict=True))
        if missing := [unit for unit in fleet.units if unit not in by_unit]:
            raise InputError(f"{path} has no row for unit {abridge(missing)}.")
        rul = np.array([by_unit[unit] for unit in fleet.units])
    return replace(fleet, failure_time=fleet.time[fleet.last_rows] + rul)


def _known(values: FloatArray) -> FloatArray:
    return values[~np.isnan(values)]
