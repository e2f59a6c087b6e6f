"""From the models' out-of-fold forecasts to one calibrated blend."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rulcore.calibration import Calibration
from rulcore.forecast import Forecast
from rulcore.models.auto.blend import Blend
from rulcore.validation import Trial

BASELINE = "weibull"
LEAST_GAIN = 0.1  # in CRPS over the baseline; the best of several models gains a little by luck


@dataclass(frozen=True)
class Choice:
    blend: Blend
    calibration: Calibration

    @classmethod
    def untested(cls, name: str) -> "Choice":
        return cls(Blend.of_one(name), Calibration.none())

    @classmethod
    def fit(cls, forecasts: Mapping[str, Forecast], trial: Trial) -> "Choice":
        blend = Blend.fit(forecasts, trial)
        if not _clearly_better(blend.apply(forecasts), forecasts[BASELINE], trial):
            blend = Blend.of_one(BASELINE)
        return cls(blend, Calibration.fit(blend.apply(forecasts), trial))

    def apply(self, forecasts: Mapping[str, Forecast]) -> Forecast:
        return self.calibration.apply(self.blend.apply(forecasts))


def _clearly_better(forecast: Forecast, baseline: Forecast, trial: Trial) -> bool:
    gains = trial.crps(baseline) - trial.crps(forecast)
    standard_error = np.sqrt(len(gains)) * gains.std()
    return bool(gains.sum() > max(LEAST_GAIN * trial.crps(baseline).sum(), standard_error))
