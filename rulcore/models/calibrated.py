"""The `calibrated` model: any other, with its distributions corrected by cross-validation."""

import logging
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import Field

from rulcore.accuracy import Accuracy
from rulcore.arrays import BoolArray, IntArray
from rulcore.calibration import Calibration
from rulcore.errors import InputError
from rulcore.fleet import Fleet
from rulcore.forecast import Forecast
from rulcore.models.base import FROM_AGE, Model
from rulcore.models.needs import Needs
from rulcore.models.parts import Part
from rulcore.models.registry import create
from rulcore.settings import Settings
from rulcore.validation import Trial, deal_folds, fold_by_fold, out_of_fold

log = logging.getLogger(__name__)


class CalibratedSettings(Settings):
    model: str = Field("path", description="the model to calibrate")
    settings: dict[str, Any] = Field({}, description="its settings, as `settings.KEY=VALUE`")
    folds: int = Field(5, ge=2, description="of the cross-validation")


@dataclass(frozen=True)
class CalibratedState:
    model: Part
    own: Calibration
    fallback: Calibration  # forecasts from age alone err in their own way
    accuracy: Accuracy | None = None

    @classmethod
    def fit(cls, model: Part, forecast: Forecast, trial: Trial) -> "CalibratedState":
        by_age = _by_age(forecast)
        own, fallback = (Calibration.fit(forecast[r], trial[r]) for r in (~by_age, by_age))
        return cls(model, own, fallback)

    def apply(self, forecast: Forecast) -> Forecast:
        own, fallback = self.own.apply(forecast), self.fallback.apply(forecast)
        return replace(own, knots=np.where(_by_age(forecast)[:, None], fallback.knots, own.knots))


class CalibratedModel(Model[CalibratedSettings, CalibratedState]):
    """Another model, recalibrated on units held out in turn. `rul fit --calibrate` makes one."""

    name = "calibrated"
    needs = Needs(failed_units=3)
    _holds_models = True
    settings_type = CalibratedSettings
    state_type = CalibratedState

    def __init__(self, /, **options: Any) -> None:
        super().__init__(**options)
        self._inner()  # a mistake in its settings shows now

    def _inner(self) -> Model[Any, Any]:
        own = self.settings
        if shared := {"seed", "rul_cap"} & own.settings.keys():
            raise InputError(f"Give {shared.pop()} to the calibrated model, not in its settings.")
        return create(own.model, seed=self.seed, rul_cap=self.rul_cap, **own.settings)

    @classmethod
    def fit_around(cls, model: Model[Any, Any], fleet: Fleet, folds: int = 5) -> Self:
        """For a model that knows more than its settings say, such as an earlier search."""
        settings = model.settings.model_dump(mode="json")
        wrapper = cls(
            seed=model.seed, rul_cap=model.rul_cap, model=model.name, settings=settings, folds=folds
        )
        return wrapper._fit_with(lambda fleet: wrapper._calibrate(model.fit(fleet), fleet), fleet)

    def _learn(self, fleet: Fleet) -> CalibratedState:
        return self._learn_resumably(fleet, None)

    def _learn_resumably(self, fleet: Fleet, checkpoint: Path | None) -> CalibratedState:
        return self._calibrate(self._inner().fit(fleet, checkpoint=checkpoint), fleet)

    def _calibrate(self, model: Model[Any, Any], fleet: Fleet) -> CalibratedState:
        trial = Trial.of(fleet, self.rul_cap)
        folds = deal_folds(fleet, self.settings.folds, self.seed)
        log.info("Calibrating: %d more fits, each without some units.", folds.max() + 1)
        try:
            forecast = out_of_fold(model, trial, folds)
        except InputError as error:
            raise InputError(f"Calibration must hold units out, and then: {error}") from None

        def calibrated_by_the_rest(fold: int) -> Forecast:
            own = folds[trial.unit] == fold
            return CalibratedState.fit(model, forecast[~own], trial[~own]).apply(forecast[own])

        held_out = fold_by_fold(calibrated_by_the_rest, trial, folds)
        before, after = (trial.coverage(f, 0.9) for f in (forecast, held_out))
        log.info("90 %% intervals covered %.2f of held-out readings; now %.2f.", before, after)
        state = CalibratedState.fit(model, forecast, trial)
        return replace(state, accuracy=Accuracy.of(held_out, trial))

    def _forecast(self, fleet: Fleet, rows: IntArray) -> Forecast:
        return self.state.apply(self.state.model._predict_at(fleet, rows))


def _by_age(forecast: Forecast) -> BoolArray:
    return np.array([note.startswith(FROM_AGE) for note in forecast.note], dtype=bool)
