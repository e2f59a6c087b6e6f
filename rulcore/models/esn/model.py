"""The `esn` model: inputs, search, ensemble and variance, joined into a forecast."""

import logging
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
from rulcore.models.esn.search import Candidates, search_architectures
from rulcore.models.esn.settings import EsnSettings
from rulcore.models.esn.training_data import FEWEST_RUNS, TrainingData
from rulcore.models.esn.variance import Variance, fit_variance, standard_deviation
from rulcore.models.needs import Needs

log = logging.getLogger(__name__)

UNITS_AT_ONCE = 256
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

    def fit_from(self, candidates: Candidates, fleet: Fleet) -> Self:
        """Fit with the outcome of an earlier search, which several variants can then share."""
        return self._fit_with(lambda fleet: self._learn(fleet, candidates), fleet)

    def _learn(self, fleet: Fleet, candidates: Candidates | None = None) -> EsnState:
        settings, seed = self.settings, self.seed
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
        with threadpool_limits(1):  # the same model on any number of cores
            variance = fit_variance(ensemble, data.tune, settings, seed)
        # The paper takes the number of members; a variance from few units is less sure than that.
        degrees = max(min(len(ensemble.members), len(data.tune)), FEWEST_DEGREES_OF_FREEDOM)
        return EsnState(data.input_maker, data.typical_run, ensemble, variance, degrees)

    def _forecast(self, fleet: Fleet, rows: IntArray) -> Forecast:
        maker = self.state.input_maker
        runs = maker.runs(fleet)
        unit = fleet.unit_index[rows]
        first_row_of_run = fleet.last_rows + 1 - [len(run) for run in runs]
        step = rows - first_row_of_run[unit]
        past_onset = step >= 0

        units, counts = np.unique(unit[past_onset], return_counts=True)
        steps: list[IntArray] = np.split(step[past_onset], np.cumsum(counts)[:-1])
        knots: list[FloatArray] = [np.empty((0, len(LEVELS)))]
        for start in range(0, len(units), UNITS_AT_ONCE):
            some = slice(start, start + UNITS_AT_ONCE)
            knots.append(self._quantiles([runs[index] for index in units[some]], steps[some]))

        forecast = self._with_fallback(
            fleet, rows, past_onset, np.vstack(knots), "no onset of degradation yet"
        )
        unseen = maker.normaliser.unseen(fleet.conditions[rows])
        return forecast.noted(unseen, "outside experience: unseen operating conditions")

    def _quantiles(self, runs: list[FloatArray], steps: list[IntArray]) -> FloatArray:
        """Equation 11, at every level."""
        state = self.state
        predicted = state.ensemble.predict(runs, steps)
        deviation = standard_deviation(state.variance, runs, steps, predicted)
        scores = stdtrit(state.degrees_of_freedom, LEVELS)
        return state.typical_run * (predicted[:, None] + np.outer(deviation, scores))
