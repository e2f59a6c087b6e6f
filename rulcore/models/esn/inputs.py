"""From raw readings to the networks' inputs: normalise, choose, filter and cut at the elbow."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import rankdata

from rulcore.arrays import TINY, BoolArray, FloatArray, IntArray, spread
from rulcore.errors import InputError
from rulcore.features.filters import exponential_average, hold_last
from rulcore.features.onset import ZTest
from rulcore.features.ranking import suitability
from rulcore.features.regimes import RegimeNormaliser
from rulcore.fleet import Fleet
from rulcore.models.esn.settings import InputSettings
from rulcore.models.needs import has_even_steps

LEAST_RELATIVE_SUITABILITY = 0.5
# The settings are counts of readings; in short lives they shrink to these shares of a life.
BASELINE_SHARE = 0.2
SMOOTHING_SHARE = 0.1
LEAST_SHARE_WITH_ONSET = 0.8


@dataclass(frozen=True)
class InputMaker:
    normaliser: RegimeNormaliser
    chosen: IntArray  # positions of the signals, best first
    direction: FloatArray  # +1 for a signal that rises with damage, -1 for one that falls
    starting_level: FloatArray  # stands in for readings missing at the start
    smoothing: float
    usual_step: float | None  # set if steps are uneven: their length is then an input too
    z_test: ZTest | None
    own_baseline: float  # the share of a unit's healthy level that is taken off its signals
    mean: FloatArray
    scale: FloatArray

    @classmethod
    def fit(cls, fleet: Fleet, settings: InputSettings) -> "InputMaker":
        """Learn from units that failed."""
        if np.isnan(fleet.conditions).any(axis=1).all():
            raise InputError("No row has all its operating conditions. Choose fewer (--condition).")
        normaliser = RegimeNormaliser.fit(fleet.conditions, fleet.signals)
        if not normaliser.varying.any():
            raise InputError("Every signal is constant, so none can show degradation.")
        scores = normaliser.transform(fleet.conditions, fleet.signals)
        level = np.median([_first_known(scores[span]) for span in fleet.spans()], axis=0)
        lives = [hold_last(scores[span], level) for span in fleet.spans()]

        readings = float(np.median(fleet.lengths))
        smoothing = float(np.clip(SMOOTHING_SHARE * readings, 1, settings.smoothing))
        smoothed = [exponential_average(life, smoothing) for life in lives]
        merit = np.where(normaliser.varying, suitability(smoothed), -1)
        chosen = np.argsort(-merit.round(9), kind="stable")[: settings.signals]
        chosen = chosen[merit[chosen] >= LEAST_RELATIVE_SUITABILITY * merit.max()]
        change = np.mean([life[-1, chosen] - life[0, chosen] for life in smoothed], axis=0)

        steps = np.diff(fleet.time)[np.diff(fleet.unit_index) == 0]
        maker = cls(
            normaliser=normaliser,
            chosen=chosen,
            direction=np.where(change < 0, -1.0, 1.0),
            starting_level=level[chosen],
            smoothing=smoothing,
            usual_step=None if has_even_steps(fleet) else float(np.median(steps)),
            z_test=_z_test(settings, readings),
            own_baseline=0.0,
            mean=np.zeros(1),
            scale=np.ones(1),
        )
        if np.mean([len(run) > 1 for run in maker.runs(fleet)]) < LEAST_SHARE_WITH_ONSET:
            maker = replace(maker, z_test=None)  # this fleet shows no elbow
        elif maker.z_test:
            share = settings.own_baseline
            share = maker._most_telling_share(fleet) if share is None else share
            maker = replace(maker, own_baseline=share)
        unscaled = np.vstack(maker.runs(fleet))
        return replace(maker, mean=unscaled.mean(axis=0), scale=spread(unscaled))

    def runs(self, fleet: Fleet) -> list[FloatArray]:
        """Each unit's inputs from its elbow to its last reading; no rows before the elbow."""
        scores = self.normaliser.transform(fleet.conditions, fleet.signals)[:, self.chosen]
        return [self._run(scores[span], fleet.time[span]) for span in fleet.spans()]

    def _run(self, scores: FloatArray, time: FloatArray) -> FloatArray:
        damage = self.direction * hold_last(scores, self.starting_level)
        onset = 0
        if self.z_test:  # the baseline lies before the onset, so using it is causal
            onset = self.z_test.onset(damage.mean(axis=1))
            damage = damage - self.own_baseline * damage[: self.z_test.baseline].mean(axis=0)
        if self.usual_step is not None:
            steps = np.concatenate([[1.0], np.diff(time) / self.usual_step])
            damage = np.column_stack([damage, np.log(np.maximum(steps, TINY))])
        return (exponential_average(damage, self.smoothing)[onset:] - self.mean) / self.scale

    def _most_telling_share(self, fleet: Fleet) -> float:
        """The `own_baseline` with which the mean signal best ranks rows by remaining life.

        A unit's healthy level is part offset, which says nothing, and part wear, which does.
        """
        runs = self.runs(fleet)
        rul = fleet.rul[rows_in_runs(fleet, runs)]
        rul_ranks = _rank_scores((rul / rul.max()).round(9))  # rounding keeps ties in any time unit
        whole, change = (
            np.vstack(some)[:, : len(self.chosen)].mean(axis=1)
            for some in (runs, replace(self, own_baseline=1.0).runs(fleet))
        )

        def correlation(share: float) -> float:
            index = ((1 - share) * whole + share * change).round(9)
            return abs(float(np.mean(_rank_scores(index) * rul_ranks)))

        return max((tenths / 10 for tenths in range(11)), key=correlation)


def rows_in_runs(fleet: Fleet, runs: list[FloatArray]) -> BoolArray:
    """Which rows of the fleet lie at or after their unit's elbow."""
    rows_left = fleet.last_rows[fleet.unit_index] - np.arange(len(fleet))
    return rows_left < np.array([len(run) for run in runs])[fleet.unit_index]


def _rank_scores(values: FloatArray) -> FloatArray:
    ranks = rankdata(values)
    return (ranks - ranks.mean()) / spread(ranks)


def _z_test(settings: InputSettings, readings: float) -> ZTest | None:
    baseline = min(settings.onset_baseline, round(BASELINE_SHARE * readings))
    if not settings.onset or baseline < 3:
        return None
    window = max(round(settings.onset_window * baseline / settings.onset_baseline), 1)
    return ZTest(baseline, window, settings.onset_z, settings.onset_run)


def _first_known(values: FloatArray) -> FloatArray:
    """The first reading of each signal, or the fleet's mean score of zero if there is none."""
    return hold_last(values[::-1], 0.0)[-1]
