"""The base of models that follow one signal to its threshold, unit by unit."""

import logging
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol, Self, TypeVar

import numpy as np

from rulcore.arrays import BoolArray, FloatArray, IntArray
from rulcore.features.wear import Track, WearScale
from rulcore.fleet import Fleet
from rulcore.forecast import LEVELS, DegradationPath, Forecast
from rulcore.models.base import Model, SettingsT
from rulcore.progress import progress

log = logging.getLogger(__name__)

MISMATCH = 0.05  # of a whole life's wear, between the threshold and where units fail
OUT_OF_RANGE = 0.25  # of a whole life's wear, below the least worn start
QUIET_ROWS = 500  # fewer are forecast too soon for progress to matter


class ThresholdState(Protocol):
    @property
    def scale(self) -> WearScale: ...


StateT = TypeVar("StateT", bound=ThresholdState)


@dataclass(frozen=True)
class Outlook:
    """What a method foresees for one unit, at each of several moments."""

    knots: FloatArray  # (moments, levels) of the remaining life
    variance_parts: Mapping[str, FloatArray] = field(default_factory=dict)
    path: DegradationPath | None = None  # of the wear; all units have the same number of steps
    notes: Mapping[str, BoolArray] = field(default_factory=dict)  # each with its moments


class ThresholdModel(Model[SettingsT, StateT]):
    """A method writes `_learn` and `_look_ahead`, and keeps a `WearScale` in its state.

    Missing and faulty readings, the fallback to age, and the signal's own units are handled here.
    """

    @abstractmethod
    def _look_ahead(self, track: Track, seen: IntArray, now: FloatArray) -> Outlook:
        """At each time in `now`, forecast from the first `seen` readings. Both ascend.

        `now` is later than the last of those readings if the unit has since gone unread.
        """

    @property
    def _fewest_readings(self) -> int:
        return 1

    @property
    def _horizon(self) -> float:
        """How far ahead the method looks. It gives an infinite quantile for anything later."""
        return np.inf

    def fit(self, fleet: Fleet) -> Self:
        super().fit(fleet)
        scale = self.state.scale
        ends = np.array([track.wear_at_failure for track in scale.tracks(fleet.until_failure())])
        if np.isfinite(ends).any() and abs((typical := np.nanmedian(ends)) - 1) > MISMATCH:
            log.warning(
                "Units fail with %r at about %.4g, and not at the threshold. Check --threshold.",
                *(scale.threshold.signal, scale.signal(typical)),
            )
        return self

    def _forecast(self, fleet: Fleet, rows: IntArray) -> Forecast:
        scale = self.state.scale
        usable = scale.usable(fleet)
        seen = np.concatenate([np.cumsum(usable[span]) for span in fleet.spans()])[rows]
        speaks = seen >= self._fewest_readings
        outlooks = self._outlooks(fleet, rows[speaks], seen[speaks])

        knots = np.vstack([np.empty((0, len(LEVELS))), *(outlook.knots for outlook in outlooks)])
        forecast = self._with_fallback(fleet, rows, speaks, knots, "too few readings")
        if outlooks:
            forecast = _with_details(forecast, outlooks, speaks, scale)
        wear = scale.wear(fleet.signal(scale.threshold.signal)[rows])
        notes = {
            "no usable reading: the forecast rests on earlier ones": speaks & ~usable[rows],
            "outside experience: a reading out of range": wear < scale.least_wear - OUT_OF_RANGE,
        }
        for note, marked in notes.items():
            forecast = forecast.noted(marked, note)
        return self._with_overdue(replace(forecast, horizon=self._horizon), ~usable[rows])

    def _with_overdue(self, forecast: Forecast, unread: BoolArray) -> Forecast:
        """A unit that has outlived its forecast unread is not thereby known to have failed."""
        overdue = unread & (forecast.quantile(0.95) == 0)
        knots = forecast.knots.copy()
        knots[overdue] = self._require_fitted()[0].life.remaining(forecast.time[overdue])
        note = np.where(overdue, "from age alone: overdue, and no usable reading", forecast.note)
        return replace(forecast, knots=knots, note=note)

    def _outlooks(self, fleet: Fleet, rows: IntArray, seen: IntArray) -> list[Outlook]:
        tracks, outlooks = self.state.scale.tracks(fleet), []
        units, firsts, counts = np.unique(
            fleet.unit_index[rows], return_index=True, return_counts=True
        )
        with progress("forecast", len(units), "units") as advance:
            for unit, first, count in zip(units, firsts, counts, strict=True):
                own = slice(first, first + count)
                track = tracks[unit].first(seen[own][-1])
                outlooks.append(self._look_ahead(track, seen[own], fleet.time[rows[own]]))
                if len(rows) > QUIET_ROWS:
                    advance(1)
        return outlooks


def _with_details(
    forecast: Forecast, outlooks: list[Outlook], speaks: BoolArray, scale: WearScale
) -> Forecast:
    """Add the outlooks' notes, variance parts and paths. Rows with no outlook get NaN."""

    def joined(parts: list[FloatArray]) -> FloatArray:
        whole = np.full((len(speaks), *parts[0].shape[1:]), np.nan)
        whole[speaks] = np.concatenate(parts)
        return whole

    for note in outlooks[0].notes:
        marks = joined([outlook.notes[note].astype(float) for outlook in outlooks])
        forecast = forecast.noted(marks > 0, note)
    variance_parts = {
        name: joined([outlook.variance_parts[name] for outlook in outlooks])
        for name in outlooks[0].variance_parts
    }
    path = None
    if paths := [outlook.path for outlook in outlooks if outlook.path]:
        path = DegradationPath(
            time=joined([path.time for path in paths]),
            mean=scale.signal(joined([path.mean for path in paths])),
            std=abs(scale.span) * joined([path.std for path in paths]),
        )
    return replace(forecast, variance_parts=variance_parts, path=path)
