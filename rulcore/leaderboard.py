"""Scores by which models are ranked, each with an interval by bootstrap over units."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rulcore.arrays import FloatArray
from rulcore.evaluation import BOOTSTRAP_DRAWS
from rulcore.forecast import LEVELS, MEDIAN, Forecast
from rulcore.metrics import crps_by_row
from rulcore.randomness import stream
from rulcore.validation import Trial

BOOTSTRAP_ENDS = (0.025, 0.975)


def outcomes(forecast: Forecast, trial: Trial, level: float) -> pd.DataFrame:
    """A row for each forecast whose truth is known. An open interval ends at the horizon."""
    forecast = replace(forecast, knots=trial.scored(forecast.knots))
    lower, upper = np.minimum(forecast.interval(level), forecast.horizon)
    table = forecast.to_frame(level).assign(
        rul=trial.label,
        weight=trial.scoring_weight * trial.units,
        width=upper - lower,
        crps=crps_by_row(trial.label, forecast.finite_knots),
        least_level=_least_level(forecast.knots, trial.label),
    )
    return table[table.weight > 0].reset_index(drop=True)


def standing(table: pd.DataFrame) -> dict[str, float]:
    """The metrics of `outcomes`. The keys NAME_low and NAME_high end each one's 95 % interval."""
    error = table.rul_mean - table.rul
    measures = pd.DataFrame(
        {
            "rmse": error**2,
            "mae": error.abs(),
            "bias": error,
            "crps": table.crps,
            "picp": table.rul.between(table.rul_lower, table.rul_upper),
            "mpiw": table.width,
            "weight": 1.0,
        }
    )
    sums = measures.mul(table.weight, axis=0).groupby(table.unit, sort=False).sum().astype(float)
    units, rng = len(sums), stream(0, "bootstrap")
    counts = rng.multinomial(units, np.full(units, 1 / units), BOOTSTRAP_DRAWS)
    totals = np.vstack([np.ones(units), counts]) @ sums  # the sample itself comes first
    means = totals.div(totals.pop("weight"), axis=0)
    means["rmse"] **= 0.5

    scores = {"units": float(units)}
    for name, column in means.items():
        low, high = column.iloc[1:].quantile(BOOTSTRAP_ENDS)
        scores |= {f"{name}": float(column.iloc[0]), f"{name}_low": low, f"{name}_high": high}
    return scores


def coverage_at(table: pd.DataFrame, levels: FloatArray) -> FloatArray:
    """Of `outcomes`, at levels that are multiples of 2 %."""
    covered = table.least_level.to_numpy() <= levels[:, None] + 1e-9
    return np.average(covered, axis=1, weights=table.weight)


def _least_level(knots: FloatArray, truth: FloatArray) -> FloatArray:
    """The level of the narrowest central interval that holds the truth; one if none does."""
    lower, upper = knots[:, : MEDIAN + 1], knots[:, ::-1][:, : MEDIAN + 1]
    holding = ((lower <= truth[:, None]) & (truth[:, None] <= upper)).sum(axis=1)
    return 1 - 2 * np.append(0, LEVELS)[holding]
