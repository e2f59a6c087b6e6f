"""Sorting units into fault modes, by a Gaussian mixture of a few numbers that describe each."""

import numpy as np
from scipy.special import entr

from rulcore.arrays import FloatArray, IntArray
from rulcore.errors import InputError

MOST_MODES = 4
FEWEST_UNITS = 8  # in a mode that was not asked for
STRONG_EVIDENCE = 10.0  # a fall in the criterion
LEAST_VARIANCE = 0.01  # within a mode, so that a few alike units do not make one


def cluster(features: FloatArray, count: int | None) -> IntArray:
    """Each unit's mode, of `count` if given. The features should have a spread of about one."""
    units = len(features)
    if count and count > units:
        raise InputError(f"{count} modes need as many units, not {units}. Lower `modes`.")
    labels = np.zeros(units, dtype=int)
    if count == 1 or (count is None and units < 2 * FEWEST_UNITS):
        return labels
    if count:
        return _mixture(features, count)[0]
    to_beat = np.inf
    for parts in range(1, min(MOST_MODES, units // FEWEST_UNITS) + 1):
        candidate, criterion = _mixture(features, parts)
        if criterion < to_beat and np.bincount(candidate).min() >= FEWEST_UNITS:
            labels, to_beat = candidate, criterion - STRONG_EVIDENCE
    return labels


def _mixture(features: FloatArray, parts: int) -> tuple[IntArray, float]:
    """Labels, and the integrated completed likelihood: BIC, plus a penalty if the parts overlap."""
    from sklearn.mixture import GaussianMixture  # only fitting needs it, and it imports slowly

    mixture = GaussianMixture(parts, reg_covar=LEAST_VARIANCE, n_init=2, random_state=0)
    labels = np.unique(mixture.fit_predict(features), return_inverse=True)[1]
    return labels, float(mixture.bic(features) + 2 * entr(mixture.predict_proba(features)).sum())
