"""Signals on a common footing: free of the operating regime, of their units, and of faults."""

from dataclasses import dataclass

import numpy as np

from rulcore.arrays import BoolArray, FloatArray, IntArray
from rulcore.errors import InputError
from rulcore.features.bounds import Bounds
from rulcore.features.filters import hold_last
from rulcore.features.regimes import RegimeNormaliser
from rulcore.fleet import Fleet

LATE_SHARE = 0.2  # of a typical record
ALL_CONSTANT = "Every signal is constant, so none can show degradation."


@dataclass(frozen=True)
class SignalScorer:
    """Standard scores of the signals that vary."""

    normaliser: RegimeNormaliser
    kept: IntArray  # positions of the signals
    direction: FloatArray  # +1 for a signal that rises with age, -1 for one that falls
    bounds: Bounds
    late_start: float

    @classmethod
    def fit(cls, fleet: Fleet) -> "SignalScorer":
        normaliser = fit_normaliser(fleet)
        kept = np.flatnonzero(normaliser.varying)
        scores = normaliser.transform(fleet.conditions, fleet.signals)[:, kept]
        bounds = Bounds.fit(scores)
        if not (moves := bounds.high > bounds.low).any():
            raise InputError(ALL_CONSTANT)
        trend = (fleet.time - fleet.unit_means(fleet.time)) @ np.nan_to_num(bounds.tame(scores))
        late_margin = LATE_SHARE * np.median(fleet.time[fleet.last_rows])
        return cls(
            normaliser=normaliser,
            kept=kept[moves],
            direction=np.where(trend[moves] < 0, -1.0, 1.0),
            bounds=Bounds(bounds.low[moves], bounds.high[moves]),
            late_start=float(fleet.time[fleet.first_rows].max() + late_margin),
        )

    def damage(self, fleet: Fleet) -> FloatArray:
        """(rows, kept signals), each rising with age. NaN where missing or plainly a fault."""
        return self.direction * self.bounds.tame(self._scores(fleet.conditions, fleet.signals))

    def novelties(self, fleet: Fleet, rows: IntArray) -> dict[str, BoolArray]:
        """The ways in which these rows differ from anything in training, each with its marks."""
        conditions = fleet.conditions[rows]
        scores = self._scores(conditions, fleet.signals[rows])
        return {
            "unseen operating conditions": self.normaliser.unseen(conditions),
            "a reading out of range": self.bounds.beyond(scores).sum(axis=1) > 0,
            "the record starts late": self.starts_late(fleet)[rows],
        }

    def starts_late(self, fleet: Fleet) -> BoolArray:
        """For each row, whether its unit's record misses the early life that training units had."""
        return (fleet.time[fleet.first_rows] > self.late_start)[fleet.unit_index]

    def _scores(self, conditions: FloatArray, signals: FloatArray) -> FloatArray:
        return self.normaliser.transform(conditions, signals)[:, self.kept]


def starting_level(fleet: Fleet, scores: FloatArray) -> FloatArray:
    """Each signal's median first score. A unit that never reads it counts as the mean, zero."""
    return np.median([hold_last(scores[span][::-1], 0.0)[-1] for span in fleet.spans()], axis=0)


def fit_normaliser(fleet: Fleet) -> RegimeNormaliser:
    if np.isnan(fleet.conditions).any(axis=1).all():
        raise InputError("No row has all its operating conditions. Choose fewer (--condition).")
    return RegimeNormaliser.fit(fleet.conditions, fleet.signals, fleet.unit_index)
