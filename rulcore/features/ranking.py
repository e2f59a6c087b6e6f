"""How well each signal shows degradation, from smoothed runs to failure.

The three measures are those of Coble and Hines, "Identifying optimal prognostic parameters from
data: a genetic algorithms approach". Each lies between zero and one. A run is (rows, signals).
"""

from collections.abc import Sequence

import numpy as np

from rulcore.arrays import TINY, FloatArray

LIFE_SEGMENTS = 10


def suitability(runs: Sequence[FloatArray]) -> FloatArray:
    """The mean of the three measures, for each signal."""
    return (monotonicity(runs) + trendability(runs) + prognosability(runs)) / 3


def monotonicity(runs: Sequence[FloatArray]) -> FloatArray:
    """|share of rises - share of falls| between tenths of life; steps of one row would be noise."""
    balances = []
    for run in runs:
        segments = np.array_split(run, min(LIFE_SEGMENTS, len(run)))
        steps = np.diff([segment.mean(axis=0) for segment in segments], axis=0)
        signs = np.sign(steps) * (np.abs(steps) > TINY)
        balances.append(np.abs(signs.sum(axis=0)) / max(len(steps), 1))
    return np.mean(balances, axis=0)


def trendability(runs: Sequence[FloatArray]) -> FloatArray:
    """|mean correlation with age|: high only if all units move the same way."""
    correlations = []
    for run in runs:
        age = np.arange(len(run)) - (len(run) - 1) / 2
        centred = run - run.mean(axis=0)
        norms = np.linalg.norm(age) * np.linalg.norm(centred, axis=0)
        correlations.append(age @ centred / np.maximum(norms, TINY))
    return np.abs(np.mean(correlations, axis=0))


def prognosability(runs: Sequence[FloatArray]) -> FloatArray:
    """exp(-spread of the values at failure / mean distance travelled to get there)."""
    first, last = np.array([run[0] for run in runs]), np.array([run[-1] for run in runs])
    travelled = np.abs(last - first).mean(axis=0)
    return np.where(travelled > TINY, np.exp(-last.std(axis=0) / np.maximum(travelled, TINY)), 0.0)
