"""The runs of many units, laid out so that a network can step through all of them together."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import DTypeLike

from rulcore.arrays import FloatArray, IntArray


@dataclass(frozen=True)
class Run:
    """One unit from its onset to its failure."""

    inputs: FloatArray  # (steps, inputs)
    rul: FloatArray  # (steps,) in multiples of the fleet's typical run


@dataclass(frozen=True)
class Batch:
    """Rows ordered by step, and within a step from the longest run to the shortest.

    The units still running at a step are then the first few of the step before, so one
    product advances many, with no padding.
    """

    inputs: FloatArray  # (rows, inputs)
    running: IntArray  # (steps,) units at each step
    order: IntArray  # (rows,) each row's position in the runs laid end to end

    @classmethod
    def of(cls, runs: Sequence[FloatArray], dtype: DTypeLike = np.float32) -> "Batch":
        lengths = np.array([len(run) for run in runs])
        step = np.concatenate([np.arange(length) for length in lengths])
        order = np.lexsort([-np.repeat(lengths, lengths), step])
        return cls(np.vstack(runs)[order].astype(dtype), np.bincount(step), order)

    def pack(self, per_run: Sequence[FloatArray]) -> FloatArray:
        """One array for each run, as one array in this batch's order."""
        return np.concatenate(per_run)[self.order].astype(self.inputs.dtype)

    def unpack(self, rows: FloatArray) -> FloatArray:
        """Rows in this batch's order, as the runs laid end to end."""
        return rows[self._inverse_order]

    @cached_property
    def _inverse_order(self) -> IntArray:
        return np.argsort(self.order)
