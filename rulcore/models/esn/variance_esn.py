"""ESN-MVE (section 3.3): one more echo state network, whose output is the error variance."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from rulcore.arrays import FloatArray
from rulcore.models.esn.likelihood import (
    Residuals,
    bounded,
    fit_log_variance,
    log_likelihood,
    squared_errors,
)
from rulcore.models.esn.reservoir import Reservoir
from rulcore.models.esn.search import decode
from rulcore.models.esn.sequences import Batch
from rulcore.models.esn.settings import Ranges
from rulcore.optimize.evolution import evolve
from rulcore.optimize.settings import EvolutionSettings

# There is no true variance to feed back, so the three output parameters give way to the ridge.
GENES = 6
LOG10_RIDGE_RANGE = (-4.0, 0.0)


@dataclass(frozen=True)
class EsnVariance:
    """log variance = W_out (u(t), x(t), 1)."""

    reservoir: Reservoir
    readout: FloatArray
    least: float  # the lowest log variance in training: a linear readout can extrapolate far below
    method: Literal["esn"] = "esn"

    @classmethod
    def fit(
        cls,
        fitting: Sequence[Residuals],
        scoring: Sequence[Residuals],
        settings: EvolutionSettings,
        ranges: Ranges,
        seed: int,
    ) -> "EsnVariance":
        """Evolve the architecture that is likeliest on `scoring`; then fit it on all the runs."""
        runs = [*fitting, *scoring]
        batch, squared = Batch.of([run.inputs for run in runs]), squared_errors(runs)
        cut = sum(len(run.squared) for run in fitting)

        def build(genes: FloatArray, candidate_seed: int) -> tuple[Reservoir, FloatArray, float]:
            architecture = decode(genes[:-1], ranges)
            reservoir = Reservoir.draw(architecture, batch.inputs.shape[1], candidate_seed)
            ridge = 10 ** float(np.interp(genes[-1], (0, 1), LOG10_RIDGE_RANGE))
            return reservoir, _features(reservoir, batch), ridge

        def objective(genes: FloatArray, candidate_seed: int) -> FloatArray:
            _, features, ridge = build(genes, candidate_seed)
            readout = fit_log_variance(features[:cut], squared[:cut], ridge)
            return np.array([log_likelihood(squared[cut:], _read_out(features[cut:], readout))])

        last = evolve(objective, GENES, settings, seed, "variance search")
        best = last.scores[:, 0].argmax()
        reservoir, features, ridge = build(last.genes[best], int(last.seeds[best]))
        readout = fit_log_variance(features, squared, ridge)
        return cls(reservoir, readout, float(_read_out(features, readout).min()))

    def log_variance(self, runs: Sequence[FloatArray]) -> FloatArray:
        """One value for each row of the runs, laid end to end."""
        features = _features(self.reservoir, Batch.of(runs, np.float64))
        return np.maximum(_read_out(features, self.readout), self.least)


def _features(reservoir: Reservoir, batch: Batch) -> FloatArray:
    return batch.unpack(np.hstack([reservoir.states(batch), batch.inputs]))


def _read_out(features: FloatArray, readout: FloatArray) -> FloatArray:
    return bounded(features @ readout[:-1] + readout[-1])
