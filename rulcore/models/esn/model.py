"""The `esn` model: inputs, search, ensemble and variance, joined into a forecast."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import stdtrit
from threadpoolctl import threadpool_limits

from rulcore.arrays import FloatArray, IntArray
from rulcore.fleet import Fleet
from rulcore.forecast import LEVELS, Forecast
from rulcore.models.base import Model
from rulcore.models.esn.ensemble import Ensemble
from rulcore.models.esn.inputs import InputMaker
from rulcore.models.esn.likelihood import Residuals, squared_errors
from rulcore.models.esn.search import Candidates, search_architectures
from rulcore.models.esn.sequences import Run
from rulcore.models.esn.settings import EsnSettings
from rulcore.models.esn.training_data import FEWEST_RUNS, TrainingData
from rulcore.models.esn.variance import Variance, fit_variance, standard_deviation, tuning_residuals
from rulcore.models.needs import Needs
from rulcore.models.notes import COUNTED_DOWN, with_novelties

log = logging.getLogger(__name__)

UNITS_AT_ONCE = 256
SETTLING_STEPS = 2  # a network that joins a life midway first believes it to be at the elbow
NEGLIGIBLE_VARIANCE = 0.01  # of errors, in squared typical runs
FEWEST_DEGREES_OF_FREEDOM = 3  # below that, a Student t has no variance


@dataclass(frozen=True)
class EsnState:
    input_maker: InputMaker
    typical_run: float
    ensemble: Ensemble
    variance: Variance
    degrees_of_freedom: int


class EsnModel(Model[EsnSettings, EsnState]):
    """Ensemble of optimised echo state networks, with local weights and a variance network."""

    name = "esn"
    needs = Needs(failed_units=FEWEST_RUNS)
    settings_type = EsnSettings
    state_type = EsnState
    _candidates: Candidates | None = None

    def reusing(self, candidates: Candidates) -> Self:
        """Let `fit` take the outcome of an earlier search, which several variants can share."""
        self._candidates = candidates
        return self

    def _learn(self, fleet: Fleet) -> EsnState:
        settings, seed, candidates = self.settings, self.seed, self._candidates
        if running := int((~fleet.failed).sum()):
            log.warning(
                "The networks learn from failed units only. Leaving out the %d still running can "
                "make forecasts too short.",
                running,
            )
        data = TrainingData.of(fleet, settings.inputs, settings.tune_share, seed)
        if candidates is None:
            candidates = search_architectures(data, settings.search, settings.readout, seed)
        ensemble = Ensemble.train(data, candidates, settings.ensemble, settings.readout, seed)
        residuals = tuning_residuals(ensemble, data.tune)
        _warn_unless_better_than_age(residuals, data.tune)
        with threadpool_limits(1):  # the same model on any number of cores
            variance = fit_variance(residuals, settings, seed)
        # The paper takes the number of members; a variance from few units is less sure than that.
        degrees = max(min(len(ensemble.members), len(data.tune)), FEWEST_DEGREES_OF_FREEDOM)
        return EsnState(data.input_maker, data.typical_run, ensemble, variance, degrees)

    def _forecast(self, fleet: Fleet, rows: IntArray) -> Forecast:
        maker = self.state.input_maker
        runs = maker.runs(fleet)
        informed = maker.last_informed_rows(fleet)[rows]
        unit = fleet.unit_index[rows]
        step = informed - (fleet.last_rows + 1 - [len(run) for run in runs])[unit]
        speaks = step >= np.where(maker.scorer.starts_late(fleet)[rows], SETTLING_STEPS, 0)

        units, counts = np.unique(unit[speaks], return_counts=True)
        steps: list[IntArray] = np.split(step[speaks], np.cumsum(counts)[:-1])
        knots: list[FloatArray] = [np.empty((0, len(LEVELS)))]
        for start in range(0, len(units), UNITS_AT_ONCE):
            some = slice(start, start + UNITS_AT_ONCE)
            knots.append(self._quantiles([runs[index] for index in units[some]], steps[some]))

        # A unit goes on ageing while its sensors are silent.
        silence = fleet.time[rows] - fleet.time[informed]
        aged = np.vstack(knots) - silence[speaks, None]
        forecast = self._with_fallback(
            fleet, rows, speaks, aged, "no onset of degradation confirmed"
        )
        forecast = forecast.noted(silence > 0, COUNTED_DOWN)
        return with_novelties(forecast, maker.novelties(fleet, rows))

    def _quantiles(self, runs: list[FloatArray], steps: list[IntArray]) -> FloatArray:
        """Equation 11, at every level."""
        state = self.state
        predicted = state.ensemble.predict(runs, steps)
        deviation = standard_deviation(state.variance, runs, steps, predicted)
        scores = stdtrit(state.degrees_of_freedom, LEVELS)
        return state.typical_run * (predicted[:, None] + np.outer(deviation, scores))


def _warn_unless_better_than_age(residuals: Sequence[Residuals], tune: Sequence[Run]) -> None:
    """Counting down from the typical run needs no signal, and errs by the spread of the runs."""
    starts = np.concatenate([np.full(len(run.rul), run.rul[0]) for run in tune])
    if squared_errors(residuals).mean() > max(starts.var(), NEGLIGIBLE_VARIANCE):
        log.warning(
            "On the tuning units, the networks err more than counting down from the typical life "
            "would. Check that the signals show wear, and that no condition does (--condition)."
        )
