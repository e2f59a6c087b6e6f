"""Simulated runs to failure of one signal, joined into a fleet."""

from collections.abc import Sequence

import numpy as np

from rulcore.arrays import FloatArray
from rulcore.columns import Columns, Threshold
from rulcore.errors import InputError
from rulcore.fleet import Fleet

MOST_STEPS = 200_000

Run = tuple[FloatArray, FloatArray]  # times and readings; the last time is the failure


def inspected(
    levels: FloatArray, step: float, at: range, noise: float, rng: np.random.Generator
) -> Run:
    """Noisy readings of `levels` at the steps `at`, and then an exact one at the last step.

    The last step is the failure. Were it read with noise, half the units would seem to fall short
    of the threshold.
    """
    readings = levels[at] + rng.normal(0, noise, len(at))
    return step * np.array([*at, len(levels) - 1]), np.append(readings, levels[-1])


def fleet_of_runs(runs: Sequence[Run], signal: str, threshold: float) -> Fleet:
    times, readings = zip(*runs, strict=True)
    values = np.concatenate(readings)
    return Fleet(
        columns=Columns((signal,), threshold=Threshold(signal, threshold, rising=True), rul="rul"),
        units=tuple(str(unit + 1) for unit in range(len(runs))),
        lengths=np.array([len(time) for time in times]),
        failure_time=np.array([time[-1] for time in times]),
        time=np.concatenate(times),
        signals=values[:, None],
        conditions=np.empty((len(values), 0)),
    )


def never_fails() -> InputError:
    return InputError(
        f"With these settings a unit does not fail within {MOST_STEPS:,} steps. Check them, or "
        "lower the threshold."
    )
