"""Memory capacity (Appendix B): how many past inputs a reservoir can give back."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rulcore.models.esn.reservoir import Reservoir
from rulcore.models.esn.sequences import Batch

SEQUENCES = 16
STEPS = 250
WASHOUT = 50
LONGEST_DELAY = 100
RIDGE = 1e-9


def memory_capacity(reservoir: Reservoir, rng: np.random.Generator) -> float:
    """The sum over delays k of the squared correlation of v(t-k) with its linear reconstruction.

    One channel of independent noise drives all inputs. The readouts are fitted on half of the
    sequences and scored on the rest: in sample, every delay would seem partly remembered.
    """
    delays = min(reservoir.size, LONGEST_DELAY)  # so the sum cannot pass the size
    skipped = delays + WASHOUT
    noise = rng.uniform(-1, 1, (SEQUENCES, skipped + STEPS))
    channels = np.ones(len(reservoir.input_weights))
    batch = Batch.of([np.outer(sequence, channels) for sequence in noise], np.float64)
    states = batch.unpack(reservoir.states(batch)).reshape(SEQUENCES, -1, reservoir.size)
    delayed = sliding_window_view(noise, delays, axis=1)[:, WASHOUT:-1]

    (fit_states, test_states), (fit_delayed, test_delayed) = (
        halves - halves.mean(axis=1, keepdims=True)
        for halves in (
            states[:, skipped:].reshape(2, -1, reservoir.size),
            delayed.reshape(2, -1, delays),
        )
    )
    gram = fit_states.T @ fit_states + RIDGE * len(fit_states) * np.eye(reservoir.size)
    recalled = test_states @ np.linalg.solve(gram, fit_states.T @ fit_delayed)
    covariance = (recalled * test_delayed).sum(axis=0)
    variances = (recalled**2).sum(axis=0) * (test_delayed**2).sum(axis=0)
    return float((covariance**2 / np.maximum(variances, np.finfo(float).tiny)).sum())
