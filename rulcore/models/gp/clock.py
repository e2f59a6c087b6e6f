"""The time scales of a fleet, which free the models of its unit of time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rulcore.errors import InputError
from rulcore.features.track import Track
from rulcore.models.gp.samples import Record
from rulcore.models.gp.settings import GpSettings
from rulcore.models.gp.warp import DECIMALS

FEWEST_STEPS = 3
MOST_STEPS = 400  # to the horizon


@dataclass(frozen=True)
class Clock:
    life: float  # a typical one, in the fleet's time unit; the rest are in lives
    bin_width: float
    step: float  # the usual one between bins that hold a reading
    horizon: float

    @classmethod
    def fit(cls, tracks: Sequence[Track], life: float, settings: GpSettings) -> "Clock":
        times = [(track.time / life).round(DECIMALS) for track in tracks]
        width = float(max(np.ptp(time) for time in times)) / settings.readings or 1.0
        records = (Record.of(time, np.zeros(len(time)), width) for time in times)
        steps = np.concatenate([np.diff(record.bins.time) for record in records])
        if len(steps) < FEWEST_STEPS:
            raise InputError(
                f"A Gaussian process needs at least {FEWEST_STEPS} readings beyond each unit's "
                f"first, over the whole fleet, and there are {len(steps)}. Give longer histories."
            )
        horizon = settings.horizon * float(max(1, *(time[-1] for time in times)))
        return cls(life, width, max(float(np.median(steps)), horizon / MOST_STEPS), horizon)

    def record(self, track: Track) -> Record:
        return Record.of((track.time / self.life).round(DECIMALS), track.wear, self.bin_width)
