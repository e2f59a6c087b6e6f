"""What the three variance estimators share: their data, and the likelihood of equation 10."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rulcore.arrays import FloatArray

# In squared typical runs: standard deviations from 0.1 % of a run to three runs.
LOG_VARIANCE_BOUNDS = (2 * np.log(1e-3), 2 * np.log(3.0))


@dataclass(frozen=True)
class Residuals:
    """How the ensemble did on one tuning run."""

    inputs: FloatArray  # (steps, inputs)
    predicted: FloatArray  # (steps,)
    squared: FloatArray  # (steps,) squared errors


def squared_errors(runs: Sequence[Residuals]) -> FloatArray:
    """The runs' squared errors end to end, floored so that a perfect fit has a finite optimum."""
    squared = np.concatenate([run.squared for run in runs])
    return np.maximum(squared, np.exp(LOG_VARIANCE_BOUNDS[0]))


def bounded(log_variance: FloatArray) -> FloatArray:
    return np.clip(log_variance, *LOG_VARIANCE_BOUNDS)


def log_likelihood(squared: FloatArray, log_variance: FloatArray) -> float:
    """The mean log density of zero-mean Gaussian errors."""
    return float(-0.5 * np.mean(np.log(2 * np.pi) + log_variance + squared * np.exp(-log_variance)))


def fit_log_variance(features: FloatArray, squared: FloatArray, ridge: float) -> FloatArray:
    """The weights, intercept last, for which log variance = (features, 1) @ weights is likeliest.

    It maximises `log_likelihood - ridge * |weights|^2 / 4`, a concave function. Fisher scoring
    suits it: the expected curvature does not depend on the weights, so it is inverted once.
    """
    design = np.column_stack([features, np.ones(len(features))]).astype(float)
    penalty = np.append(np.full(features.shape[1], ridge), 0.0)
    inverse_curvature = np.linalg.inv(design.T @ design / len(design) + np.diag(penalty))
    weights = np.append(np.zeros(features.shape[1]), np.log(squared.mean()))
    log_variance = design @ weights
    value = log_likelihood(squared, log_variance)
    for _ in range(50):
        surprise = squared * np.exp(-log_variance) - 1
        step = inverse_curvature @ (design.T @ surprise / len(design) - penalty * weights)
        change = design @ step
        for length in 0.5 ** np.arange(20) / max(np.abs(change).max() / 10, 1):
            moved = weights + length * step
            reached = (
                log_likelihood(squared, log_variance + length * change) - penalty @ moved**2 / 4
            )
            if reached > value:
                break
        if not reached > value + 1e-7:
            break
        weights, log_variance, value = moved, log_variance + length * change, reached
    return weights
