"""One echo state network: a reservoir, and a linear readout of the remaining life."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rulcore.arrays import FloatArray
from rulcore.models.esn.kernels import run_closed_loop
from rulcore.models.esn.reservoir import Reservoir
from rulcore.models.esn.sequences import Batch, Run

FIRST_OUTPUT = 1.0  # before its first reading, a unit has a typical run ahead of it


@dataclass(frozen=True)
class Lesson:
    """Runs to learn from, with the teacher signal that stands in for y(t-1) during training."""

    batch: Batch
    rul: FloatArray
    teacher: FloatArray

    @classmethod
    def of(cls, runs: Sequence[Run], teacher_noise: float, rng: np.random.Generator) -> "Lesson":
        """A clean teacher would let the readout learn "the last value minus one", and no more."""
        teachers = []
        for run in runs:
            noisy = np.maximum(run.rul + rng.normal(0, teacher_noise, len(run.rul)), 0)
            teachers.append(np.concatenate([[FIRST_OUTPUT], noisy[:-1]]))
        batch = Batch.of([run.inputs for run in runs])
        return cls(batch, batch.pack([run.rul for run in runs]), batch.pack(teachers))


@dataclass(frozen=True)
class Network:
    """y(t) = W_out (u(t), x(t), y(t-1), 1), which is equation 3."""

    reservoir: Reservoir
    readout: FloatArray  # (size + inputs + 2,)

    @classmethod
    def train(cls, reservoir: Reservoir, lesson: Lesson, ridge: float) -> "Network":
        """Ridge regression."""
        design = reservoir.design(lesson.batch, lesson.teacher)
        gram, with_target = (design.T @ design).astype(float), lesson.rul @ design
        penalty = np.full(len(gram), ridge * len(design))
        penalty[-1] = 0  # the intercept
        return cls(reservoir, np.linalg.solve(gram + np.diag(penalty), with_target))

    def predict(self, batch: Batch) -> FloatArray:
        """The output at each row, in closed loop: the true remaining life never enters."""
        dtype = batch.inputs.dtype
        wiring, readout = self.reservoir.wiring(dtype), self.readout.astype(dtype)
        return run_closed_loop(wiring, batch.inputs, readout, FIRST_OUTPUT, batch.running)
