"""Bandwidths by cross-validation. Units are left out whole, as their readings are dependent."""

from dataclasses import dataclass

import numpy as np

from rulcore.arrays import FloatArray, IntArray
from rulcore.models.scenario.curves import Curves, read_each
from rulcore.models.scenario.smoothing import (
    PLANE_TERMS,
    local_line,
    local_plane,
    pair_sums,
    pooled_line,
)

CANDIDATES = np.geomspace(0.01, 0.32, 8)
FOLDS = 5
OF_ONE_CURVE = 0.05  # which leaves nothing to validate on


@dataclass(frozen=True)
class Bandwidths:
    mean: float
    covariance: float
    complete: bool  # if so, the second smooths each curve (equation 2), and not a surface

    @classmethod
    def choose(cls, curves: Curves) -> "Bandwidths":
        if curves.count < 2:
            return cls(OF_ONE_CURVE, OF_ONE_CURVE, complete=False)
        folds = min(FOLDS, curves.count)
        mean = _best(_mean_errors(curves, folds))
        deviations = curves.minus(pooled_line(curves, mean))
        if curves.complete:
            return cls(mean, _best(_curve_errors(deviations)), complete=True)
        return cls(mean, _best(_surface_errors(deviations, folds)), complete=False)


def _best(errors: list[float]) -> float:
    return float(CANDIDATES[np.argmin(errors)])


def _mean_errors(curves: Curves, folds: int) -> list[float]:
    fold = curves.unit % folds
    others = np.arange(curves.count) % folds != np.arange(folds)[:, None]
    counts, sums = others @ curves.binned(1.0, 3), others @ curves.binned(curves.value, 2)
    return [_misfit(local_line(counts, sums, width), fold, curves) for width in CANDIDATES]


def _curve_errors(curves: Curves) -> list[float]:
    """A curve is smoothed alone, so here its own readings take turns to be left out."""
    fold = np.arange(len(curves.time)) % FOLDS
    kept = [curves.where(fold != left_out) for left_out in range(FOLDS)]
    counts = np.concatenate([part.binned(1.0, 3) for part in kept], axis=1)
    sums = np.concatenate([part.binned(part.value, 2) for part in kept], axis=1)
    line = fold * curves.count + curves.unit
    return [_misfit(local_line(counts, sums, width), line, curves) for width in CANDIDATES]


def _surface_errors(deviations: Curves, folds: int) -> list[float]:
    """The squared error on the products of held-out readings, up to a constant."""
    held_out = np.array(
        [pair_sums(deviations.where(deviations.unit % folds == fold)) for fold in range(folds)]
    )
    counts, products = held_out[:, 0], held_out[:, len(PLANE_TERMS)]
    others = held_out.sum(axis=0) - held_out
    surfaces = (local_plane(others, width) for width in CANDIDATES)
    return [float((surface * (counts * surface - 2 * products)).sum()) for surface in surfaces]


def _misfit(lines: FloatArray, line: IntArray, curves: Curves) -> float:
    """The squared error of all readings, each against the one of `lines` that left it out."""
    return float(((read_each(lines, line, curves.time) - curves.value) ** 2).sum())
