"""Fault modes, as clusters of curves."""

import numpy as np

from rulcore.arrays import IntArray
from rulcore.features.clusters import cluster
from rulcore.models.scenario.bandwidths import Bandwidths
from rulcore.models.scenario.curves import Curves
from rulcore.models.scenario.process import Moments, Process

FEATURES = 2  # leading components


def fault_modes(curves: Curves, bandwidths: Bandwidths, count: int | None) -> IntArray:
    """Each unit's mode, from its leading scores. There are `count` modes if that is given."""
    process = Process.of(Moments.estimate(curves, bandwidths), explained=1)
    own = (curves.where(curves.unit == unit) for unit in range(curves.count))
    scores = np.array([process.expected_scores(one.time, one.value)[:FEATURES] for one in own])
    return cluster(scores, count)
