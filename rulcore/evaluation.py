"""Scoring forecasts against the true remaining life."""

from typing import Any

import numpy as np

from rulcore import metrics
from rulcore.arrays import FloatArray
from rulcore.errors import InputError
from rulcore.fleet import Fleet, require_fleet
from rulcore.forecast import Forecast
from rulcore.models.base import Model, require_model
from rulcore.randomness import stream

BOOTSTRAP_DRAWS = 2000


def evaluate(
    model: Model[Any, Any], fleet: Fleet, *, level: float = 0.9, last_only: bool = False
) -> dict[str, float]:
    """Score a model on the failed units of `fleet`: at every row, or at each unit's last.

    A model with a cap is scored against labels with the same cap.
    """
    require_model(model)
    if not require_fleet(fleet).failed.any():
        raise InputError(
            "No unit has a known failure time, so there is nothing to score. "
            "Give the true remaining life with --truth FILE or --rul COLUMN."
        )
    fleet = fleet.where(fleet.failed[fleet.unit_index]).until_failure().with_columns(model.columns)
    truth = fleet.rul[fleet.last_rows] if last_only else fleet.rul
    if model.rul_cap is not None:
        truth = np.minimum(truth, model.rul_cap)
    return score_forecast(model.predict(fleet, last_only=last_only), truth, level)


def score_forecast(forecast: Forecast, truth: FloatArray, level: float) -> dict[str, float]:
    """Every metric. Those of a point prediction take the forecast's mean."""
    return score_points(forecast, forecast.mean, truth) | score_spread(forecast, truth, level)


def score_points(forecast: Forecast, predicted: FloatArray, truth: FloatArray) -> dict[str, float]:
    """The metrics of `predicted`, a point summary of `forecast`."""
    return {
        "rmse": metrics.rmse(truth, predicted),
        "mae": metrics.mae(truth, predicted),
        "median_ae": metrics.median_absolute_error(truth, predicted),
        "rmsle": metrics.rmsle(truth, predicted),
        "r2": metrics.r2(truth, predicted),
        "score": metrics.phm08_score(truth, predicted),
        "cra": metrics.cra(truth, predicted, forecast.unit),
        "alpha_lambda": metrics.alpha_lambda(truth, predicted, forecast.unit),
        "prognostic_horizon": metrics.prognostic_horizon(
            truth, predicted, forecast.time, forecast.unit
        ),
        "units": len(set(forecast.unit)),
        "rows": len(forecast),
    }


def score_spread(forecast: Forecast, truth: FloatArray, level: float) -> dict[str, float]:
    """The metrics of the central interval at `level`, and of the whole distribution."""
    lower, upper = forecast.interval(level)
    return {
        "level": level,
        "picp": metrics.picp(truth, lower, upper),
        "mpiw": metrics.mpiw(lower, upper),
        "nmpiw": metrics.nmpiw(truth, lower, upper),
        "interval_score": metrics.interval_score(truth, lower, upper, level),
        "quantile_loss_10": metrics.quantile_loss(truth, forecast.quantile(0.1), 0.1),
        "quantile_loss_90": metrics.quantile_loss(truth, forecast.quantile(0.9), 0.9),
        "crps": metrics.crps(truth, forecast.finite_knots),
    }


def unit_bootstrap_error(per_unit: FloatArray, weights: FloatArray | None = None) -> float:
    """The standard error of a mean over units. Rows of a unit are not independent; units are."""
    draws = stream(0, "bootstrap").integers(len(per_unit), size=(BOOTSTRAP_DRAWS, len(per_unit)))
    drawn_weights = None if weights is None else weights[draws]
    return float(np.average(per_unit[draws], axis=1, weights=drawn_weights).std())
