"""From raw readings to windows: the paper's section 3.2."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rulcore.arrays import BoolArray, FloatArray, IntArray
from rulcore.errors import InputError
from rulcore.features.filters import hold_last
from rulcore.features.scores import SignalScorer, starting_level
from rulcore.fleet import Fleet
from rulcore.models.resnet.settings import InputSettings

GREATEST_INPUT = 2.0  # training data lie between -1 and 1
FEWEST_READINGS = 2
PACE_TOLERANCE = 1.5


@dataclass(frozen=True)
class Windows:
    """The trailing window of every row of a fleet. They overlap in one array, and are no copies."""

    view: FloatArray  # (starts, window, inputs)
    start: IntArray  # (rows,)

    @classmethod
    def over(cls, units: list[FloatArray], width: int) -> "Windows":
        """Each unit is (rows, inputs). Its first row stands in for those before it."""
        padded = np.vstack([np.pad(unit, ((width - 1, 0), (0, 0)), "edge") for unit in units])
        earlier_units = np.repeat(np.arange(len(units)), [len(unit) for unit in units])
        start = np.arange(len(earlier_units)) + (width - 1) * earlier_units
        return cls(sliding_window_view(padded, width, axis=0).swapaxes(1, 2), start)

    def __getitem__(self, rows: IntArray) -> FloatArray:
        return self.view[self.start[rows]]


@dataclass(frozen=True)
class InputMaker:
    settings: InputSettings
    scorer: SignalScorer
    chosen: BoolArray  # among the scorer's signals
    starting_level: FloatArray  # stands in for readings missing at the start
    low: FloatArray
    high: FloatArray
    paces: tuple[float, float]  # the least and the greatest in training

    @classmethod
    def fit(cls, fleet: Fleet, settings: InputSettings) -> "InputMaker":
        scorer = SignalScorer.fit(fleet)
        chosen = _varies_in_every_unit(fleet, settings.least_std)[scorer.kept]
        if not chosen.any():
            raise InputError("Every signal varies less than inputs.least_std. Lower that setting.")
        level = starting_level(fleet, scorer.damage(fleet)[:, chosen])
        pace = _pace(fleet)
        paces = (float(np.fmin.reduce(pace)), float(np.fmax.reduce(pace)))
        unknown = np.zeros(0)
        maker = cls(settings, scorer, chosen, level, unknown, unknown, paces)
        unscaled = np.vstack(maker._unscaled(fleet))
        return replace(maker, low=unscaled.min(axis=0), high=unscaled.max(axis=0))

    def windows(self, fleet: Fleet) -> Windows:
        extent = np.where(self.high > self.low, self.high - self.low, 1.0)
        scaled = (2 * (unit - self.low) / extent - 1 for unit in self._unscaled(fleet))
        units = [unit.clip(-GREATEST_INPUT, GREATEST_INPUT).astype(np.float32) for unit in scaled]
        return Windows.over(units, self.settings.window)

    def informed(self, fleet: Fleet) -> BoolArray:
        """Which rows have a usable reading."""
        return np.isfinite(self.scorer.damage(fleet)[:, self.chosen]).sum(axis=1) > 0

    def ready(self, fleet: Fleet) -> BoolArray:
        """At which rows the unit has enough readings for the network."""
        informed = self.informed(fleet)
        seen = np.concatenate([informed[span].cumsum() for span in fleet.spans()])
        return seen >= (FEWEST_READINGS if self.settings.pad else self.settings.window)

    def novelties(self, fleet: Fleet, rows: IntArray) -> dict[str, BoolArray]:
        every_row, pace = np.arange(len(fleet))[:, None], _pace(fleet)[rows]
        fresh = np.isfinite(self.scorer.damage(fleet)[:, self.chosen])
        fresh[fleet.first_rows] = True
        silent_for = (every_row - np.maximum.accumulate(fresh * every_row))[rows]
        least, greatest = self.paces[0] / PACE_TOLERANCE, self.paces[1] * PACE_TOLERANCE
        return self.scorer.novelties(fleet, rows) | {
            "read at another interval": (pace < least) | (pace > greatest),
            "a signal is missing": silent_for.max(axis=1) >= self.settings.window - 1,
        }

    def _unscaled(self, fleet: Fleet) -> list[FloatArray]:
        damage = self.scorer.damage(fleet)[:, self.chosen]
        sign = 1.0 if self.settings.align else self.scorer.direction[self.chosen]
        ages = fleet.time[:, None] if self.settings.age else np.empty((len(fleet), 0))
        return [
            np.hstack([sign * hold_last(damage[span], self.starting_level), ages[span]])
            for span in fleet.spans()
        ]


def _pace(fleet: Fleet) -> FloatArray:
    """The mean step of each row's unit so far; NaN at its first reading."""
    first = fleet.first_rows[fleet.unit_index]
    steps = np.arange(len(fleet)) - first
    return (fleet.time - fleet.time[first]) / np.where(steps > 0, steps, np.nan)


def _varies_in_every_unit(fleet: Fleet, least_std: float) -> BoolArray:
    """The paper's choice of sensors. Unlike all else here, it depends on their units."""
    within = (
        np.ma.masked_invalid(fleet.signals[span]).std(axis=0, ddof=1) for span in fleet.spans()
    )
    return np.all([np.ma.filled(std, np.inf) >= least_std for std in within], axis=0)
