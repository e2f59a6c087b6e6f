"""Where a unit's run starts, and what its healthy level was.

`damage` is one unit's signals (rows, signals), each turned so that it rises as the unit wears.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rulcore.arrays import FloatArray
from rulcore.features.filters import exponential_average
from rulcore.features.onset import ZTest
from rulcore.models.esn.settings import InputSettings

BASELINE_SHARE = 0.2  # in short lives the Z-test shrinks, until its baseline is this much of one
LEAST_SHARE_WITH_ELBOW = 0.8
LATE = 1.5  # times the age at which training units had all completed their baseline


@dataclass(frozen=True)
class Elbow:
    z_test: ZTest
    worn_level: float  # no training unit got this far before its elbow
    young_age: float  # a baseline that ends later may already be worn
    fleet_baseline: FloatArray  # (signals,)

    @classmethod
    def fit(
        cls, lives: Sequence[FloatArray], times: Sequence[FloatArray], settings: InputSettings
    ) -> "Elbow | None":
        """None if the fleet shows no elbow, or its lives are too short to tell."""
        readings = float(np.median([len(damage) for damage in lives]))
        baseline = min(settings.onset_baseline, round(BASELINE_SHARE * readings))
        if not settings.onset or baseline < 3:
            return None
        window = max(round(settings.onset_window * baseline / settings.onset_baseline), 1)
        z_test = ZTest(baseline, window, settings.onset_z, settings.onset_run)
        onsets = [z_test.onset(damage.mean(axis=1)) for damage in lives]
        healthy = [life[:at] for life, at in zip(lives, onsets, strict=True) if at < len(life) - 1]
        if len(healthy) < LEAST_SHARE_WITH_ELBOW * len(lives):
            return None
        return cls(
            z_test=z_test,
            worn_level=float(max(_level(damage, window).max() for damage in healthy)),
            young_age=LATE * float(np.quantile([time[:baseline][-1] for time in times], 0.9)),
            fleet_baseline=np.mean([damage[:baseline] for damage in healthy], axis=(0, 1)),
        )

    def onset(self, damage: FloatArray) -> int:
        """The Z-test needs a healthy start. A unit that lacks one still shows by its level."""
        worn = np.append(_level(damage, self.z_test.window) > self.worn_level + 1e-9, True)
        return min(self.z_test.onset(damage.mean(axis=1)), int(worn.argmax()))

    def baseline(self, damage: FloatArray, time: FloatArray, onset: int) -> FloatArray:
        """The unit's own early level if seen young and before the onset, else the fleet's."""
        rows = self.z_test.baseline
        if onset >= rows and time[rows - 1] <= self.young_age:
            return damage[:rows].mean(axis=0)
        return self.fleet_baseline


def _level(damage: FloatArray, window: int) -> FloatArray:
    return exponential_average(damage.mean(axis=1), window)
