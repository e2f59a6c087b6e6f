"""Learning the fleet's prior by expectation-maximisation. A running unit's life is unknown too."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from rulcore.arrays import BoolArray, FloatArray
from rulcore.features.clusters import cluster
from rulcore.models.path.dynamics import vague_prior
from rulcore.models.path.likelihood import Prior, Process
from rulcore.models.path.modes import Mode
from rulcore.models.path.posterior import Moments, moments
from rulcore.models.path.records import Record

ITERATIONS = 10
CLUSTERED_DIMENSIONS = 3


@dataclass(frozen=True)
class History:
    records: Sequence[Record]
    ends: FloatArray  # the age at which each unit failed, or was last seen
    failed: BoolArray

    def moments(self, process: Process, prior: Prior) -> list[Moments]:
        units = zip(self.records, self.ends, self.failed, strict=True)
        return [moments(record, end, failed, process, prior) for record, end, failed in units]


def first_modes(known: History, bend: float, process: Process, count: int | None) -> list[Mode]:
    """Units sorted by how their signals change over a life. `known` has a life for each."""
    own = known.moments(process, vague_prior(known.records, bend))
    starts, ends = np.split(np.array([unit.mean[2:] for unit in own]), 2, axis=1)
    changes = (ends - starts)[:, :CLUSTERED_DIMENSIONS]
    labels = cluster(changes / max(np.sqrt(changes.var(axis=0).sum()), 1e-9), count)
    return [_refit(own, 1.0 * (labels == label), known.failed) for label in np.unique(labels)]


def refine(modes: Sequence[Mode], history: History, process: Process) -> tuple[Mode, ...]:
    """The modes with the most units come first."""
    for _ in range(ITERATIONS):
        own = [history.moments(process, mode.prior()) for mode in modes]
        evidence = np.array([[unit.log_evidence for unit in units] for units in own])
        membership = softmax(evidence + np.log([[mode.units] for mode in modes]), axis=0)
        modes = [
            _refit(units, weights, history.failed)
            for units, weights in zip(own, membership, strict=True)
            if weights.sum() > 0.5
        ]
    return tuple(sorted(modes, key=lambda mode: -mode.units))


def _refit(units: Sequence[Moments], weights: FloatArray, failed: BoolArray) -> Mode:
    means, covariances = np.array([u.mean for u in units]), np.array([u.covariance for u in units])
    return Mode.fit(means, covariances, weights, float(weights @ failed))
