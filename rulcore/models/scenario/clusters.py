"""Fault modes, as clusters of curves."""

import numpy as np
from scipy.special import entr

from rulcore.arrays import FloatArray, IntArray
from rulcore.errors import InputError
from rulcore.models.scenario.bandwidths import Bandwidths
from rulcore.models.scenario.curves import Curves
from rulcore.models.scenario.process import Moments, Process

MOST_MODES = 4
FEWEST_UNITS = 8  # in a mode that was not asked for
FEATURES = 2  # leading components
STRONG_EVIDENCE = 10.0  # a fall in the criterion
LEAST_VARIANCE = 0.01  # of a mode's scores, so that a few alike units do not make one


def fault_modes(curves: Curves, bandwidths: Bandwidths, count: int | None) -> IntArray:
    """Each unit's mode: a Gaussian mixture of the leading scores, of `count` parts if given."""
    if count and count > curves.count:
        raise InputError(f"{count} modes need as many units, not {curves.count}. Lower `modes`.")
    labels = np.zeros(curves.count, dtype=int)
    if count == 1 or (count is None and curves.count < 2 * FEWEST_UNITS):
        return labels
    process = Process.of(Moments.estimate(curves, bandwidths), explained=1)
    own = (curves.where(curves.unit == unit) for unit in range(curves.count))
    scores = np.array([process.expected_scores(one.time, one.value)[:FEATURES] for one in own])
    if count:
        return _mixture(scores, count)[0]
    to_beat = np.inf
    for parts in range(1, min(MOST_MODES, curves.count // FEWEST_UNITS) + 1):
        candidate, criterion = _mixture(scores, parts)
        if criterion < to_beat and np.bincount(candidate).min() >= FEWEST_UNITS:
            labels, to_beat = candidate, criterion - STRONG_EVIDENCE
    return labels


def _mixture(scores: FloatArray, parts: int) -> tuple[IntArray, float]:
    """Labels, and the integrated completed likelihood: BIC, plus a penalty if the parts overlap."""
    from sklearn.mixture import GaussianMixture  # only fitting needs it, and it imports slowly

    mixture = GaussianMixture(parts, reg_covar=LEAST_VARIANCE, n_init=2, random_state=0)
    labels = np.unique(mixture.fit_predict(scores), return_inverse=True)[1]
    return labels, float(mixture.bic(scores) + 2 * entr(mixture.predict_proba(scores)).sum())
