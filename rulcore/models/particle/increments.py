"""A fleet's changes from one reading to the next, and what a law expects of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from rulcore.arrays import TINY, BoolArray, FloatArray
from rulcore.features.track import Track
from rulcore.features.wear import WearScale
from rulcore.physics.base import Physics

SUBSTEPS = 4
NUDGE = 1e-4  # of a life's wear, or of a parameter's prior standard deviation


@dataclass(frozen=True)
class Linearised:
    """next reading - expected = slopes @ (change of parameters) + noise, for each unit.

    Each kind of noise has its own shape of covariance, (units, increments, increments). A reading's
    error ends one increment and starts the next. Shocks are independent. The pace persists.
    """

    residuals: FloatArray  # (units, increments)
    slopes: FloatArray  # (units, increments, parameters)
    reading: FloatArray
    shocks: FloatArray
    pace: FloatArray  # if it never changed


@dataclass(frozen=True)
class Increments:
    """Each array is (units, readings). A short record is padded with its last reading."""

    physics: Physics
    scale: WearScale
    time: FloatArray
    wear: FloatArray

    @classmethod
    def of(cls, physics: Physics, scale: WearScale, tracks: Sequence[Track]) -> "Increments":
        longest = max(map(len, tracks))
        time, wear = (
            np.array([np.pad(part, (0, longest - len(part)), "edge") for part in parts])
            for parts in ([track.time for track in tracks], [track.wear for track in tracks])
        )
        return cls(physics, scale, time, wear)

    @property
    def real(self) -> BoolArray:
        return np.diff(self.time) > 0

    def linearised(self, parameters: FloatArray) -> Linearised:
        """Around each unit's own `parameters` (units, parameters)."""
        age, wear, span = self.time[:, :-1], self.wear[:, :-1], np.diff(self.time)
        expected = self.carried(wear, age, span, parameters)
        nudges = NUDGE * np.array([std or 1.0 for _, std in self.physics.prior().values()])
        slopes = np.zeros((*wear.shape, len(nudges)))
        for index, nudge in enumerate(np.diag(nudges)):
            nudged = self.carried(wear, age, span, parameters + nudge)
            slopes[..., index] = (nudged - expected) / nudges[index]
        gain = self.real * (self.carried(wear + NUDGE, age, span, parameters) - expected) / NUDGE

        identity = np.eye(wear.shape[1])
        errors = self.real[..., None] * np.eye(len(identity) + 1)[1:]
        errors[..., :-1] -= gain[..., None] * identity
        growth = expected - wear
        return Linearised(
            residuals=self.wear[:, 1:] - expected,
            slopes=slopes,
            reading=errors @ errors.transpose(0, 2, 1),
            shocks=np.abs(gain * span)[..., None] * identity,
            pace=growth[:, :, None] * growth[:, None],
        )

    def persistence(self, memory: float) -> FloatArray:
        """The covariance between increments of the mean of a unit Ornstein-Uhlenbeck process."""
        time = self.time / memory
        span = np.maximum(np.diff(time), TINY)
        gaps = np.maximum(time[:, :-1, None] - time[:, None, 1:], 0)
        reach = exprel(-span)
        apart = np.exp(-gaps - gaps.mT) * reach[:, :, None] * reach[:, None]
        within = np.clip(2 * (1 - reach) / span, reach**2, 1)
        return np.where(np.eye(span.shape[1], dtype=bool), within[..., None], apart)

    def carried(
        self, wear: FloatArray, age: FloatArray, span: FloatArray, parameters: FloatArray
    ) -> FloatArray:
        """Where the mean rate takes each `wear` (units, any) in the time `span`."""
        columns = np.repeat(parameters, wear.shape[1], axis=0).T
        named = dict(zip(self.physics.prior(), columns, strict=True))
        level, step = self.scale.signal(wear.ravel()), span.ravel() / SUBSTEPS
        for done in range(SUBSTEPS):
            level = self.physics.drift(level, age.ravel() + done * step, named, step)
        return np.where(span == 0, wear, self.scale.wear(level).reshape(wear.shape))
