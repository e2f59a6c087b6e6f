"""Causal filters of one unit's readings: row t of the output uses rows up to t only."""

import numpy as np

from rulcore.arrays import FloatArray


def hold_last(values: FloatArray, initial: float | FloatArray) -> FloatArray:
    """Replace each missing reading (rows, signals) by the last known one, or else by `initial`."""
    rows = np.arange(len(values))[:, None]
    last_known = np.maximum.accumulate(np.where(np.isnan(values), -1, rows), axis=0)
    return np.where(last_known >= 0, np.take_along_axis(values, last_known, axis=0), initial)


def exponential_average(values: FloatArray, span: float) -> FloatArray:
    """The mean of the rows so far, with weights that fall by (span - 1) / (span + 1) a row."""
    decay = (span - 1) / (span + 1)
    sums = np.column_stack([values, np.ones(len(values))])
    lag = 1
    while lag < len(values):  # each pass doubles the rows that a sum covers
        sums[lag:] += decay**lag * sums[:-lag]
        lag *= 2
    return (sums[:, :-1] / sums[:, -1:]).reshape(values.shape)


def trailing_windows(values: FloatArray, width: int) -> FloatArray:
    """Each row's last `width` rows, as (rows, width, signals). The first row fills early ones."""
    rows = np.arange(len(values))[:, None] + np.arange(1 - width, 1)
    return values[np.maximum(rows, 0)]
