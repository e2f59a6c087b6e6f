"""`matching`, as published: a process on the fleet's common clock, and the closest scenario."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rulcore.arrays import FloatArray
from rulcore.features.track import Track
from rulcore.models.scenario.bandwidths import Bandwidths
from rulcore.models.scenario.course import Course
from rulcore.models.scenario.curves import GRID, Curves, read_each, read_off
from rulcore.models.scenario.mode import Mode
from rulcore.models.scenario.process import Moments, Process

LAST_READINGS = 3  # their median is a unit's wear at failure


@dataclass(frozen=True)
class Prior:
    """Curves over ages up to `span`, the longest record, which fail at `limit`."""

    process: Process
    span: float
    limit: float

    @classmethod
    def fit(cls, tracks: Sequence[Track], limit: float | None, explained: float) -> "Prior":
        """With no limit given, it is the wear at which the failed units typically ended."""
        span = float(max(track.time[-1] for track in tracks)) or 1.0
        curves = Curves.of(tracks, span)
        process = Process.of(Moments.estimate(curves, Bandwidths.choose(curves)), explained)
        if limit is None:
            failed = [track for track in tracks if np.isfinite(track.failure_time)] or tracks
            limit = float(np.median([np.median(t.wear[-LAST_READINGS:]) for t in failed]))
        return cls(process, span, limit)


@dataclass(frozen=True)
class Scenarios:
    """Generated curves, each over ages from zero to its own span."""

    wear: FloatArray  # (scenarios, points)
    span: FloatArray  # (scenarios,)
    limit: FloatArray  # (scenarios,) NaN for none
    mortal: bool = False  # whether a scenario fails at the end of its span

    @classmethod
    def generate(cls, priors: Sequence[Prior], each: int, rng: np.random.Generator) -> "Scenarios":
        return cls(
            np.vstack([prior.process.generate(each, rng) for prior in priors]),
            np.repeat([prior.span for prior in priors], each),
            np.repeat([prior.limit for prior in priors], each),
        )

    @classmethod
    def of_lives(
        cls, modes: Sequence[Mode], limit: float | None, each: int, rng: np.random.Generator
    ) -> "Scenarios":
        """From the process of `weighted`, in which every scenario has a life of its own."""
        score = rng.standard_normal(each)
        wear = np.vstack(
            [m.process.generate(each, rng) + np.outer(m.lean(score), m.trend) for m in modes]
        )
        lives = np.hstack([mode.life(score) for mode in modes])
        return cls(wear, lives, np.full(len(wear), np.nan if limit is None else limit), mortal=True)

    @property
    def share_never_failing(self) -> float:
        farthest = (np.sign(self.limit)[:, None] * self.wear).max(axis=1)
        return 0.0 if self.mortal else float(np.mean(farthest < np.abs(self.limit)))

    def misfits(self, track: Track) -> FloatArray:
        """Each scenario's sum of squared errors, which orders them as equation 9 does."""
        if np.ptp(self.span) == 0:  # several times faster
            values = read_off(self.wear.T, track.time / self.span[0]).T
        else:
            each = np.arange(len(self.wear))[:, None]
            values = read_each(self.wear, each, track.time / self.span[:, None])
        return ((values - track.wear) ** 2).sum(axis=1)

    def course(self, index: int) -> Course:
        span, limit = float(self.span[index]), float(self.limit[index])
        course = Course(GRID * span, self.wear[index], None if np.isnan(limit) else limit)
        return replace(course, life=span) if self.mortal else course

    def closest(self, track: Track) -> Course:
        """Equation 10."""
        return self.course(int(self.misfits(track).argmin()))
