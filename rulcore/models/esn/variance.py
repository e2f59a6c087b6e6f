"""The variance of the ensemble's error, by one of three methods."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import minimize

from rulcore.arrays import FloatArray, IntArray
from rulcore.models.esn.ensemble import Ensemble, rows_at
from rulcore.models.esn.likelihood import (
    LOG_VARIANCE_BOUNDS,
    Residuals,
    log_likelihood,
    squared_errors,
)
from rulcore.models.esn.sequences import Run
from rulcore.models.esn.settings import EsnSettings
from rulcore.models.esn.variance_ann import AnnVariance
from rulcore.models.esn.variance_esn import EsnVariance

log = logging.getLogger(__name__)

FEWEST_RUNS_FOR_A_NETWORK = 10


@dataclass(frozen=True)
class LinearVariance:
    """standard deviation = floor + slope * predicted remaining life."""

    floor: float
    slope: float
    method: Literal["linear"] = "linear"

    @classmethod
    def fit(cls, runs: Sequence[Residuals]) -> "LinearVariance":
        predicted, squared = np.concatenate([run.predicted for run in runs]), squared_errors(runs)

        def loss(logs: FloatArray) -> float:
            return -log_likelihood(squared, cls(*np.exp(logs)).at(predicted))

        bounds = np.divide(LOG_VARIANCE_BOUNDS, 2)
        floor, slope = np.exp(minimize(loss, np.log([0.1, 0.1]), bounds=[bounds, bounds]).x)
        return cls(float(floor), float(slope))

    def at(self, predicted: FloatArray) -> FloatArray:
        """The log variance at each predicted remaining life."""
        return 2 * np.log(self.floor + self.slope * predicted)


Variance = EsnVariance | AnnVariance | LinearVariance


def fit_variance(runs: Sequence[Residuals], settings: EsnSettings, seed: int) -> Variance:
    variance = settings.variance
    if variance.method == "linear":
        return LinearVariance.fit(runs)
    if len(runs) < FEWEST_RUNS_FOR_A_NETWORK:
        log.warning(
            "%d tuning units are too few for a variance network. The intervals widen in line with "
            "the predicted life instead, and their coverage is uncertain.",
            len(runs),
        )
        return LinearVariance.fit(runs)
    cut = int(np.clip(round(variance.fit_share * len(runs)), 1, len(runs) - 1))
    if variance.method == "ann":
        return AnnVariance.fit(
            runs[:cut], runs[cut:], variance.ann_window, variance.ann_neurons, seed
        )
    return EsnVariance.fit(runs[:cut], runs[cut:], variance.search, settings.search.ranges, seed)


def tuning_residuals(ensemble: Ensemble, tune: Sequence[Run]) -> list[Residuals]:
    steps = [np.arange(len(run.rul)) for run in tune]
    predicted = ensemble.predict([run.inputs for run in tune], steps, are_tuning_runs=True)
    per_run = np.split(predicted, np.cumsum([len(run.rul) for run in tune])[:-1])
    return [
        Residuals(run.inputs, output, (output - run.rul) ** 2)
        for run, output in zip(tune, per_run, strict=True)
    ]


def standard_deviation(
    variance: Variance, runs: Sequence[FloatArray], steps: Sequence[IntArray], predicted: FloatArray
) -> FloatArray:
    """The error's standard deviation at the given steps of each run."""
    if isinstance(variance, LinearVariance):
        return np.exp(variance.at(predicted) / 2)
    return np.exp(variance.log_variance(runs)[rows_at(runs, steps)] / 2)
