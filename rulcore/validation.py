"""Cross-validation by unit: each unit is forecast by a model that never saw it."""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from rulcore.arrays import BoolArray, FloatArray, IntArray
from rulcore.censoring import follow_up, weighted_labels
from rulcore.cluster import cluster_map
from rulcore.errors import InputError
from rulcore.fleet import Fleet
from rulcore.forecast import Forecast, joined
from rulcore.metrics import crps_by_row
from rulcore.notices import quietly
from rulcore.randomness import stream

if TYPE_CHECKING:
    from rulcore.models.base import Model

ROWS_OF_A_UNIT = 20
MOST_ROWS = 6000
GOLDEN_RATIO = (1 + 5**0.5) / 2


@dataclass(frozen=True)
class Trial:
    """The rows of a fleet at which forecasts are scored, and what is known of the truth there."""

    fleet: Fleet
    rows: IntArray
    cap: float | None = None
    until: float = np.inf  # an age; what comes after it is not scored

    @classmethod
    def of(cls, fleet: Fleet, cap: float | None) -> "Trial":
        """A few rows of each unit, evenly spread. More would tell little that is new.

        The row of a failure is left out: it is there only because the unit failed.
        """
        lengths = readings_in_service(fleet)
        if not lengths.any():
            raise InputError("No unit has a reading before its failure, so none can be forecast.")
        most = np.clip(MOST_ROWS // len(fleet.units), 1, ROWS_OF_A_UNIT)
        rows = []
        for unit, (first, length) in enumerate(zip(fleet.first_rows, lengths, strict=True)):
            # Each unit has its own offset, so that together they cover every stage of life.
            places = np.arange(min(length, most)) + (0.5 + unit * GOLDEN_RATIO) % 1
            rows.append(first + (places * length / max(len(places), 1)).astype(int))
        return cls(fleet, np.concatenate(rows), cap, follow_up(fleet))

    def __getitem__(self, places: BoolArray) -> "Trial":
        return replace(self, rows=self.rows[places])

    @cached_property
    def unit(self) -> IntArray:
        return self.fleet.unit_index[self.rows]

    @cached_property
    def weight(self) -> FloatArray:
        """Each unit counts once, however many rows it has."""
        return 1 / np.bincount(self.unit)[self.unit]

    @cached_property
    def truth(self) -> FloatArray:
        """The remaining life, or where it is not `exact`, a time that the unit outlasted."""
        ahead = self.fleet.end_time[self.unit] - self.fleet.time[self.rows]
        return np.clip(ahead, 0, self.cap or np.inf)

    @property
    def exact(self) -> BoolArray:
        return self.fleet.failed[self.unit] & (self.truth != self.cap)

    @cached_property
    def scoring_weight(self) -> FloatArray:
        """Zero where the label is unknown, and greater on the labels that stand in for those."""
        weight = self.weight * weighted_labels(self.fleet, self.cap, self.until)[1][self.rows]
        return weight / (weight.sum() or 1)

    @property
    def units(self) -> int:
        """How many have a known label."""
        return len(np.unique(self.unit[self.scoring_weight > 0]))

    @cached_property
    def label(self) -> FloatArray:
        return self.scored(self.truth[:, None])[:, 0]

    def scored(self, knots: FloatArray) -> FloatArray:
        """Cut at `until`. Scoring just the lives that ended by then would reward pessimism."""
        return np.minimum(knots, np.maximum(self.until - self.fleet.time[self.rows, None], 0))

    def crps(self, forecast: Forecast) -> FloatArray:
        """Each scored unit's part of the mean CRPS."""
        parts = self.scoring_weight * crps_by_row(self.label, self.scored(forecast.finite_knots))
        scored = np.unique(self.unit[self.scoring_weight > 0])
        return np.bincount(self.unit, parts)[scored].astype(float)

    def coverage(self, forecast: Forecast, level: float) -> float:
        lower, upper = self.scored(np.column_stack(forecast.interval(level))).T
        return float(self.scoring_weight @ ((lower <= self.label) & (self.label <= upper)))


def readings_in_service(fleet: Fleet) -> IntArray:
    """How many each unit has before its failure."""
    return np.bincount(fleet.unit_index[fleet.rul != 0], minlength=len(fleet.units))


def deal_folds(fleet: Fleet, count: int, seed: int) -> IntArray:
    """Each unit's fold. Every fold gets its share of the failures, and of short and long lives."""
    rng, units = stream(seed, "folds"), len(fleet.units)
    count = min(count, units)
    by_life = np.lexsort((fleet.end_time, ~fleet.failed))
    hands = np.concatenate([rng.permutation(count) for _ in range(0, units, count)])
    folds = np.empty(units, dtype=int)
    folds[by_life] = hands[:units]
    return folds


def out_of_fold(model: "Model[Any, Any]", trial: Trial, folds: IntArray) -> Forecast:
    """The forecast at the trial's rows, each by a copy of `model` fitted on the other folds."""

    def forecast(fold: int) -> Forecast:
        fleet, held_out = trial.fleet, (folds == fold)[trial.fleet.unit_index]
        rows = (np.cumsum(held_out) - 1)[trial.rows[held_out[trial.rows]]]
        with quietly():
            return copy(model).fit(fleet.where(~held_out))._predict_at(fleet.where(held_out), rows)

    return fold_by_fold(forecast, trial, folds, cluster_map)


def fold_by_fold(
    forecast: Callable[[int], Forecast],
    trial: Trial,
    folds: IntArray,
    each: Callable[..., Iterator[Forecast]] = map,
) -> Forecast:
    """What `forecast` gives at each fold's rows, joined in the order of the trial's rows."""
    parts = list(each(forecast, np.unique(folds[trial.unit])))
    return joined(parts)[np.argsort(np.argsort(folds[trial.unit], kind="stable"))]
