"""What the three approaches share: thinning, learning, and the way from beliefs to a forecast."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, TypeVar

import numpy as np

from rulcore.arrays import FloatArray, IntArray
from rulcore.errors import InputError
from rulcore.features.wear import Track, WearScale
from rulcore.fleet import Fleet
from rulcore.forecast import LEVEL_WEIGHTS, LEVELS, DegradationPath
from rulcore.lifetime import LifeDistribution
from rulcore.models.gp.crossing import FAILED, Course
from rulcore.models.gp.posterior import UnitPosterior
from rulcore.models.gp.process import FleetProcess
from rulcore.models.gp.samples import DECIMALS, Averages, Record, Samples
from rulcore.models.gp.settings import GpSettings
from rulcore.models.needs import Needs
from rulcore.models.threshold import Outlook, ThresholdModel

SettingsT = TypeVar("SettingsT", bound=GpSettings)

FEWEST_SAMPLES = 3
PATH_POINTS = np.linspace(0, 1, 40)
PATH_END = int(np.searchsorted(LEVELS, 0.99))  # the path is given until failure is this likely
MOST_STEPS = 400  # to the horizon


@dataclass(frozen=True)
class Clock:
    life: float  # a typical one, in the fleet's time unit; the rest are in lives
    bin_width: float
    step: float  # usual between thinned readings
    horizon: float


@dataclass(frozen=True)
class GpState:
    scale: WearScale
    clock: Clock
    process: FleetProcess


@dataclass(frozen=True)
class History:
    """What is known of one unit at each of several moments."""

    now: FloatArray
    latest: Averages  # of the bin of the newest reading
    settled: Samples
    newest: Samples
    known: IntArray  # how many of `settled`

    def posterior(self, process: FleetProcess, grid: FloatArray, joint: bool) -> UnitPosterior:
        return UnitPosterior(process, self.settled, self.newest, self.known, grid, joint=joint)


@dataclass(frozen=True)
class Foresight:
    """At one moment."""

    course: Course  # from that moment to the horizon
    knots: FloatArray
    variance_shares: Mapping[str, float] = field(default_factory=dict)


class GpModel(ThresholdModel[SettingsT, GpState]):
    """An approach says what it regresses on what, and how a belief about that becomes wear."""

    needs = Needs(failed_units=0, threshold=True)
    state_type = GpState
    choices: ClassVar[Mapping[str, Sequence[str]]]  # for `auto`, tried in this order

    @abstractmethod
    def _samples(self, before: Averages, after: Averages) -> Samples:
        """One sample for each step from one bin of readings to the next."""

    @abstractmethod
    def _foresee(self, history: History) -> Iterator[Foresight]:
        """One for each moment."""

    def _learn(self, fleet: Fleet) -> GpState:
        from rulcore.models.gp.training import learn_process  # torch takes seconds to import

        scale, life = WearScale.fit(fleet), LifeDistribution.fit(fleet).median
        tracks = [_to_failure(track) for track in scale.tracks(fleet) if len(track)]
        longest = max(np.ptp(track.time) for track in tracks) / life
        width = round(longest / self.settings.readings, DECIMALS) or 1.0
        records = [Record.of(track.time / life, track.wear, width) for track in tracks]
        units = [self._samples(*r.steps_to(r.last_readings)).informative() for r in records]
        steps = np.concatenate([np.diff(record.bins.time) for record in records])
        if len(steps) < FEWEST_SAMPLES:
            raise InputError(
                f"Model {self.name} needs more readings of {scale.threshold.signal!r}: at least "
                f"{FEWEST_SAMPLES} beyond each unit's first, over the whole fleet."
            )
        oldest = max(track.time[-1] for track in tracks) / life
        horizon = self.settings.horizon * max(oldest, 1)
        step = max(float(np.median(steps)), horizon / MOST_STEPS)
        clock = Clock(life, width, round(step, DECIMALS), round(horizon, DECIMALS))
        units = [unit for unit in units if len(unit)]
        return GpState(scale, clock, learn_process(units, self.choices, self.settings, self.seed))

    @property
    def _horizon(self) -> float:
        return self.state.clock.horizon * self.state.clock.life

    def _look_ahead(self, track: Track, seen: IntArray, now: FloatArray) -> Outlook:
        from rulcore.models.gp.prior import one_thread

        clock = self.state.clock
        record, now = (
            Record.of(track.time / clock.life, track.wear, clock.bin_width),
            now / clock.life,
        )
        # Only a unit far older than its fleet has several eras, which keep its grids small.
        eras = np.split(np.arange(len(now)), np.flatnonzero(np.diff(now // clock.horizon)) + 1)
        with one_thread():
            histories = (self._history(record, seen[era] - 1, now[era]) for era in eras)
            foresights = [each for history in histories for each in self._foresee(history)]
        return _outlook(foresights, clock)

    def _history(self, record: Record, readings: IntArray, now: FloatArray) -> History:
        known = record.bin[readings]
        before, latest = record.steps_to(readings)
        settled = self._samples(*record.steps_to(record.last_readings[: known[-1]]))
        return History(now, latest, settled, self._samples(before, latest), known)


def _to_failure(track: Track) -> Track:
    """A failure between readings is a reading too: the only one that shows the end of the path."""
    if not track.failure_time > track.time[-1] * (1 + 10.0**-DECIMALS):
        return track
    return Track(np.append(track.time, track.failure_time), np.append(track.wear, FAILED))


def _outlook(foresights: Sequence[Foresight], clock: Clock) -> Outlook:
    """In the fleet's time unit."""
    knots = np.array([each.knots for each in foresights])
    bounded = np.minimum(knots, clock.horizon)
    paths = [
        each.course.at(each.course.time[0] + end * PATH_POINTS)
        for each, end in zip(foresights, bounded[:, PATH_END], strict=True)
    ]
    time, mean, std = np.array([(path.time, path.mean, path.std) for path in paths]).swapaxes(0, 1)
    variance = (bounded - (bounded @ LEVEL_WEIGHTS)[:, None]) ** 2 @ LEVEL_WEIGHTS * clock.life**2
    parts = {
        name: variance * [each.variance_shares[name] for each in foresights]
        for name in foresights[0].variance_shares
    }
    return Outlook(clock.life * knots, parts, DegradationPath(clock.life * time, mean, std))
