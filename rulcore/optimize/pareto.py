"""Ranking solutions on several objectives, all maximised. `scores` is (solutions, objectives)."""

import numpy as np

from rulcore.arrays import TINY, BoolArray, FloatArray, IntArray


def dominates(first: FloatArray, second: FloatArray) -> BoolArray:
    """Whether `first` is no worse on any objective and better on one, along the last axis."""
    return np.logical_and((first >= second).all(axis=-1), (first > second).any(axis=-1))


def pareto_layers(scores: FloatArray) -> IntArray:
    """Zero for the Pareto front, one for the front of what is then left, and so on."""
    beats = dominates(scores[:, None], scores[None, :])
    layers = np.zeros(len(scores), dtype=int)
    remaining = np.ones(len(scores), dtype=bool)
    while remaining.any():
        remaining &= beats[remaining].any(axis=0)
        layers += remaining
    return layers


def best_by_layer(scores: FloatArray, count: int, rng: np.random.Generator) -> IntArray:
    """The positions of `count` solutions: whole layers first, then a random part of the next."""
    return np.lexsort([rng.random(len(scores)), pareto_layers(scores)])[:count]


def topsis_closeness(scores: FloatArray) -> FloatArray:
    """Distance from the worst corner over the sum of the distances from the worst and the ideal."""
    normalised = scores / np.maximum(np.linalg.norm(scores, axis=0), TINY)
    to_ideal = np.linalg.norm(normalised - normalised.max(axis=0), axis=1)
    to_worst = np.linalg.norm(normalised - normalised.min(axis=0), axis=1)
    return to_worst / np.maximum(to_ideal + to_worst, TINY)


def topsis_choice(scores: FloatArray) -> int:
    """The position of the best compromise on the Pareto front."""
    front = np.flatnonzero(pareto_layers(scores) == 0)
    return int(front[topsis_closeness(scores[front]).argmax()])
