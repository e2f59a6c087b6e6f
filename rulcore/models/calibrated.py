"""The `calibrated` model: any other, with its distributions corrected by cross-validation."""

import logging
from dataclasses import dataclass
from typing import Any

from pydantic import Field

from rulcore.arrays import IntArray
from rulcore.calibration import Calibration
from rulcore.errors import InputError
from rulcore.fleet import Fleet
from rulcore.forecast import Forecast
from rulcore.models.base import Model
from rulcore.models.needs import Needs
from rulcore.models.parts import Part
from rulcore.models.registry import create
from rulcore.settings import Settings
from rulcore.validation import Trial, deal_folds, out_of_fold

log = logging.getLogger(__name__)


class CalibratedSettings(Settings):
    model: str = Field("path", description="the model to calibrate")
    settings: dict[str, Any] = Field({}, description="its settings, as `settings.KEY=VALUE`")
    folds: int = Field(5, ge=2, description="of the cross-validation")


@dataclass(frozen=True)
class CalibratedState:
    model: Part
    calibration: Calibration


class CalibratedModel(Model[CalibratedSettings, CalibratedState]):
    """Another model, recalibrated on units held out in turn. `rul fit --calibrate` makes one."""

    name = "calibrated"
    needs = Needs(failed_units=3)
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

    def _learn(self, fleet: Fleet) -> CalibratedState:
        model, trial = self._inner().fit(fleet), Trial.of(fleet, self.rul_cap)
        folds = deal_folds(fleet, self.settings.folds, self.seed)
        log.info("Calibrating: %d more fits, each without some units.", folds.max() + 1)
        try:
            forecast = out_of_fold(model, trial, folds)
        except InputError as error:
            raise InputError(f"Calibration must hold units out, and then: {error}") from None
        calibration = Calibration.fit(forecast, trial)
        before, after = (trial.coverage(f, 0.9) for f in (forecast, calibration.apply(forecast)))
        log.info("90 %% intervals covered %.2f of held-out readings; now %.2f.", before, after)
        return CalibratedState(model, calibration)

    def _forecast(self, fleet: Fleet, rows: IntArray) -> Forecast:
        return self.state.calibration.apply(self.state.model._predict_at(fleet, rows))
