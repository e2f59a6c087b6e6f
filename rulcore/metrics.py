"""Measures of accuracy and calibration. Each takes the true remaining life first.

Relative measures are undefined at a true remaining life of zero and leave those rows out. A measure
with no row to work on is NaN. CRA, alpha-lambda and the prognostic horizon follow Saxena, Celaya,
Saha, Saha and Goebel, "Metrics for offline evaluation of prognostic performance".
"""

import numpy as np
import pandas as pd

from rulcore.arrays import BoolArray, FloatArray, IntArray, TextArray
from rulcore.forecast import LEVEL_WEIGHTS, LEVELS

Labels = TextArray | IntArray


def rmse(truth: FloatArray, predicted: FloatArray) -> float:
    return float(np.sqrt(_mean((predicted - truth) ** 2)))


def mae(truth: FloatArray, predicted: FloatArray) -> float:
    return _mean(np.abs(predicted - truth))


def median_absolute_error(truth: FloatArray, predicted: FloatArray) -> float:
    return float(np.median(np.abs(predicted - truth)))


def rmsle(truth: FloatArray, predicted: FloatArray) -> float:
    return rmse(np.log1p(truth), np.log1p(predicted))


def r2(truth: FloatArray, predicted: FloatArray) -> float:
    variance = float(np.var(truth))
    return 1 - rmse(truth, predicted) ** 2 / variance if variance > 0 else np.nan


def phm08_score(truth: FloatArray, predicted: FloatArray) -> float:
    """The sum of exp(early / 13) - 1 and exp(late / 10) - 1. Its constants are in cycles."""
    late = predicted - truth
    with np.errstate(over="ignore"):  # errors of thousands of time units score infinity
        return float(np.expm1(np.where(late > 0, late / 10, -late / 13)).sum())


def cra(truth: FloatArray, predicted: FloatArray, unit: Labels | None = None) -> float:
    """Cumulative relative accuracy: 1 - |error| / truth, averaged in each unit, then over units."""
    alive = truth > 0
    accuracy = 1 - np.abs(predicted - truth)[alive] / truth[alive]
    return _mean_over_units(accuracy, None if unit is None else unit[alive])


def alpha_lambda(
    truth: FloatArray, predicted: FloatArray, unit: Labels | None = None, alpha: float = 0.2
) -> float:
    """The share of rows within `alpha` times the truth, in each unit, then over units."""
    alive = truth > 0
    inside = np.abs(predicted - truth)[alive] <= alpha * truth[alive]
    return _mean_over_units(inside, None if unit is None else unit[alive])


def prognostic_horizon(
    truth: FloatArray, predicted: FloatArray, time: FloatArray, unit: TextArray, alpha: float = 0.1
) -> float:
    """The true remaining life from which a unit's error stays within `alpha` times its life.

    It is zero for a unit whose last error is outside that band. Units are averaged.
    """
    outside = np.abs(predicted - truth) > alpha * (time + truth)
    last_miss = pd.Series(np.where(outside, time, -np.inf)).groupby(unit).transform("max")
    settled = np.where(time > last_miss.to_numpy(), truth, 0.0)
    return float(pd.Series(settled).groupby(unit).max().mean())


def picp(truth: FloatArray, lower: FloatArray, upper: FloatArray) -> float:
    """Prediction interval coverage probability."""
    return _mean((lower <= truth) & (truth <= upper))


def mpiw(lower: FloatArray, upper: FloatArray) -> float:
    """Mean prediction interval width."""
    return _mean(_width(lower, upper))


def nmpiw(truth: FloatArray, lower: FloatArray, upper: FloatArray) -> float:
    """The mean of width / true remaining life."""
    alive = truth > 0
    return _mean(_width(lower, upper)[alive] / truth[alive])


def interval_score(truth: FloatArray, lower: FloatArray, upper: FloatArray, level: float) -> float:
    """Winkler's score: the width, plus 2 / (1 - level) times the distance of a miss."""
    miss = np.maximum(lower - truth, 0) + np.maximum(truth - upper, 0)
    return _mean(_width(lower, upper) + 2 / (1 - level) * miss)


def quantile_loss(truth: FloatArray, quantile: FloatArray, probability: float) -> float:
    """The mean pinball loss of one quantile."""
    return _mean(_pinball(truth - quantile, probability))


def crps(truth: FloatArray, knots: FloatArray) -> float:
    return _mean(crps_by_row(truth, knots))


def crps_by_row(truth: FloatArray, knots: FloatArray) -> FloatArray:
    """Continuous ranked probability score: twice the pinball loss, integrated over `LEVELS`."""
    return 2 * _pinball(truth[:, None] - knots, LEVELS) @ LEVEL_WEIGHTS


def _pinball(shortfall: FloatArray, probability: float | FloatArray) -> FloatArray:
    return np.maximum(probability * shortfall, (probability - 1) * shortfall)


def _width(lower: FloatArray, upper: FloatArray) -> FloatArray:
    """An interval that lies wholly beyond the horizon is open, not empty."""
    return upper - np.where(np.isinf(lower), 0.0, lower)


def _mean(values: FloatArray | BoolArray) -> float:
    return float(values.mean()) if values.size else np.nan


def _mean_over_units(values: FloatArray | BoolArray, unit: Labels | None) -> float:
    if unit is None:
        return _mean(values)
    codes, _ = pd.factorize(unit)
    return _mean(np.bincount(codes, weights=values) / np.bincount(codes))
