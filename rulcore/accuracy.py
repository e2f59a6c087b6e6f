"""How a model did on units that it had not seen, in the few figures that a report quotes."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from rulcore.fleet import Fleet
from rulcore.forecast import Forecast
from rulcore.leaderboard import outcomes, standing
from rulcore.validation import Trial

if TYPE_CHECKING:
    from rulcore.models.base import Model

LEVEL = 0.9
LATE_SHARE = 0.25  # of a life


@dataclass(frozen=True)
class Accuracy:
    units: int
    error: float  # the mean absolute one
    late_error: float | None  # in the last quarter of life
    width: float
    coverage: float
    coverage_range: tuple[float, float]  # its 95 % interval
    too_early: float  # the share of lives that ended below the interval

    @classmethod
    def of(cls, forecast: Forecast, trial: Trial) -> "Accuracy | None":
        """None if no label is known."""
        if not trial.units:
            return None
        table = outcomes(forecast, trial, LEVEL)
        scores, late = standing(table), table[table.rul <= LATE_SHARE * (table.time + table.rul)]
        return cls(
            units=trial.units,
            error=scores["mae"],
            late_error=standing(late)["mae"] if len(late) else None,
            width=scores["mpiw"],
            coverage=scores["picp"],
            coverage_range=(scores["picp_low"], scores["picp_high"]),
            too_early=float(np.average(table.rul < table.rul_lower, weights=table.weight)),
        )

    @classmethod
    def on(cls, model: "Model[Any, Any]", held_out: Fleet) -> "Accuracy | None":
        trial = Trial.of(held_out.until_failure().with_columns(model.columns), model.rul_cap)
        return cls.of(model._predict_at(trial.fleet, trial.rows), trial)

    @classmethod
    def recorded_in(cls, model: "Model[Any, Any]") -> "Accuracy | None":
        """The models that cross-validate while they fit keep the result."""
        return getattr(model.state, "accuracy", None)
