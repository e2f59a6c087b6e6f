"""The futures of a swarm, simulated only as far as they are asked for."""

import numpy as np

from rulcore.arrays import FloatArray
from rulcore.errors import InputError
from rulcore.models.particle.process import Process, Swarm

MOST_STEPS_AT_ONCE = 24


class Paths:
    """Several readings can weigh the same paths, which therefore serve until the next resampling.

    They grow in blocks of fixed sizes, so what they hold does not depend on what was asked.
    """

    def __init__(
        self, process: Process, swarm: Swarm, last_wear: float, rng: np.random.Generator
    ) -> None:
        self.process, self.swarm = process, swarm
        self._rng, self._last_wear = rng, last_wear
        self._buffer, self._pace = swarm.states[:1], [swarm.states[1]]
        self._ended = np.zeros(swarm.states.shape[1], dtype=bool)

    @property
    def _wear(self) -> FloatArray:
        return self._buffer[: len(self._pace)]

    def swarm_at(self, time: float) -> Swarm:
        position = (time - self.swarm.time) / self.process.step
        self._extend(int(position) + 1)
        before, after = (self._wear[: int(position) + more][-1] for more in (1, 2))
        pace = self._pace[: round(position) + 1][-1]
        return self._swarm(time, before + position % 1 * (after - before), pace)

    def until(self, time: float) -> tuple[FloatArray, FloatArray]:
        """Times, and the wear (times, particles), up to `time` or until all are at `last_wear`."""
        steps = int((time - self.swarm.time) / self.process.step) + 1
        self._extend(steps)
        wear = self._wear[: steps + 1]
        return self.swarm.time + self.process.step * np.arange(len(wear)), wear

    def _extend(self, steps: int) -> None:
        while (done := len(self._wear) - 1) < steps and not self._ended.all():
            time = self.swarm.time + done * self.process.step
            last = self._swarm(time, self._wear[-1], self._pace[-1])
            with np.errstate(over="ignore"):  # of a particle that is long past failure
                wear, pace = self.process.onward(last, min(done + 2, MOST_STEPS_AT_ONCE), self._rng)
            if np.isnan(wear[-1]).any():
                raise InputError(
                    f"{type(self.process.physics).__name__} gave a level that is not a number. "
                    "Check that its rate is defined for every level and parameter in its prior."
                )
            if len(self._buffer) <= done + len(wear):  # room that stays unused costs no memory
                grown = np.empty((max(steps, done) + 4 * MOST_STEPS_AT_ONCE, wear.shape[1]))
                grown[: done + 1], self._buffer = self._wear, grown
            self._buffer[done + 1 :][: len(wear)] = wear
            self._pace.extend(pace)
            self._ended |= wear[-1] >= self._last_wear

    def _swarm(self, time: float, wear: FloatArray, pace: FloatArray) -> Swarm:
        return Swarm(time, np.vstack([wear, pace, self.swarm.states[2:]]))
