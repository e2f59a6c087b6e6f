"""Averaging the quantiles of several models, with weights that change as failure comes nearer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rulcore.arrays import FloatArray, nearness
from rulcore.forecast import MEDIAN, Forecast
from rulcore.metrics import crps_by_row
from rulcore.validation import Trial

STAGES = (1 / 6, 1 / 2, 5 / 6)  # as shares of the rows, in the order of their forecasts
PICKS = 8  # so a weight is first found in eighths
DOUBT = 10.0  # so many units are half believed, if they ask for unequal weights
LEAST_GAIN = 0.01  # in CRPS, for which a further member is worth its time


@dataclass(frozen=True)
class Blend:
    names: tuple[str, ...]  # the best alone comes first
    stages: FloatArray  # rising values of the members' mean median
    weights: FloatArray  # (stages, members)

    @classmethod
    def of_one(cls, name: str) -> "Blend":
        return cls((name,), np.zeros(1), np.ones((1, 1)))

    @classmethod
    def fit(cls, forecasts: Mapping[str, Forecast], trial: Trial) -> "Blend":
        """Begin with the best model, and add the one that helps most until none does."""

        def score(blend: Blend) -> float:
            return float(trial.crps(blend.apply(forecasts)).sum())

        best = min(map(cls.of_one, forecasts), key=score)
        while others := [name for name in forecasts if name not in best.names]:
            wider = min((_weighed((*best.names, n), forecasts, trial) for n in others), key=score)
            if score(wider) >= (1 - LEAST_GAIN) * score(best):
                break
            best = wider
        return best

    def apply(self, forecasts: Mapping[str, Forecast]) -> Forecast:
        """The notes are the first member's. Probability beyond a horizon counts as the horizon."""
        members = [forecasts[name] for name in self.names]
        if len(members) == 1:
            return members[0]
        knots = _knots(members)
        weights = self.weights.T @ nearness(_stage(knots), self.stages)
        # As steps from the first member, so that quantiles at a cap stay exactly there.
        blended = knots[0] + np.einsum("mr,mrl->rl", weights, knots - knots[0])
        explanation = {key: part for member in members for key, part in member.explanation.items()}
        return replace(
            members[0],
            knots=blended,
            horizon=np.inf,
            variance_parts={},
            path=None,
            explanation=explanation,
        )

    def __str__(self) -> str:
        if len(self.names) == 1:
            return self.names[0]
        return " + ".join(
            f"{name} ({100 * far:.0f} % early in life, {100 * near:.0f} % late)"
            for name, near, far in zip(self.names, self.weights[0], self.weights[-1], strict=True)
        )


def _weighed(names: tuple[str, ...], forecasts: Mapping[str, Forecast], trial: Trial) -> Blend:
    knots = _knots([forecasts[name] for name in names])
    stages = np.unique(np.quantile(_stage(knots), STAGES))
    shares = nearness(_stage(knots), stages) * trial.scoring_weight
    best = np.array([_picked(knots[:, s > 0], trial[s > 0], s[s > 0]) for s in shares])
    belief = trial.units / (trial.units + DOUBT)
    return Blend(names, stages, belief * best + (1 - belief) / len(names))


def _picked(knots: FloatArray, trial: Trial, weight: FloatArray) -> FloatArray:
    """Caruana and others, "Ensemble selection from libraries of models": pick with replacement."""
    counts, total = np.zeros(len(knots)), np.zeros_like(knots[0])
    for picks in range(1, PICKS + 1):
        blends = trial.scored((total + knots) / picks)
        best = np.argmin([weight @ crps_by_row(trial.label, blend) for blend in blends])
        counts[best] += 1
        total += knots[best]
    return counts / PICKS


def _knots(members: Sequence[Forecast]) -> FloatArray:
    return np.array([member.finite_knots for member in members])


def _stage(knots: FloatArray) -> FloatArray:
    return knots[:, :, MEDIAN].mean(axis=0)
