"""The paper's stratified split of the engines, and its truncation of those held out."""

from dataclasses import dataclass

import numpy as np

from rulcore.arrays import BoolArray, FloatArray
from rulcore.fleet import Fleet

STRATA = 5
LONG_LIFE = 0.8  # the quantile of the test engines' lives from which more of a life is shown
LEAST_SHOWN, LEAST_SHOWN_IF_LONG, MOST_SHOWN = 0.2, 0.6, 0.97


@dataclass(frozen=True)
class Split:
    train: Fleet
    test: Fleet  # whole lives
    shown: Fleet  # the first part of each

    @classmethod
    def draw(cls, fleet: Fleet, train_share: float, rng: np.random.Generator) -> "Split":
        trains = _stratified(fleet.failure_time, train_share, rng)[fleet.unit_index]
        test = fleet.where(~trains)
        long = test.failure_time >= np.quantile(test.failure_time, LONG_LIFE)
        share = rng.uniform(np.where(long, LEAST_SHOWN_IF_LONG, LEAST_SHOWN), MOST_SHOWN)
        last_shown = test.first_rows + np.maximum((share * test.lengths).astype(int), 1) - 1
        shown = np.arange(len(test)) <= last_shown[test.unit_index]
        return cls(fleet.where(trains), test, test.where(shown))


def _stratified(lives: FloatArray, share: float, rng: np.random.Generator) -> BoolArray:
    chosen = np.zeros(len(lives), dtype=bool)
    for stratum in np.array_split(lives.argsort(kind="stable"), STRATA):
        chosen[rng.permutation(stratum)[: round(share * len(stratum))]] = True
    return chosen
