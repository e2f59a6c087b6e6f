"""The `particle-filter` model: a law, priors from the fleet, and a filter for each unit."""

import logging
from dataclasses import dataclass
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from rulcore.arrays import FloatArray, IntArray
from rulcore.features.wear import Track, WearScale
from rulcore.fleet import Fleet
from rulcore.forecast import DegradationPath, Forecast
from rulcore.lifetime import LifeDistribution
from rulcore.models.needs import Needs
from rulcore.models.particle.filter import ParticleFilter
from rulcore.models.particle.learning import learn_law, thinned
from rulcore.models.particle.prediction import PARTS, Inspections, predict
from rulcore.models.particle.process import Priors, Process
from rulcore.models.particle.settings import ParticleSettings
from rulcore.models.threshold import Outlook, ThresholdModel
from rulcore.physics.registry import law_named, name_of
from rulcore.randomness import stream

log = logging.getLogger(__name__)

STEPS_IN_A_LIFE = (50, 200)  # fewest and most, unless the physics has its own step
HORIZON = 10  # typical lives
DISTINCT_ERRORS = 64


@dataclass(frozen=True)
class ParticleState:
    scale: WearScale
    physics: str
    constants: dict[str, Any]
    priors: Priors
    life: float
    step: float
    reading_interval: float
    spacing: float  # of the readings that the noises were learned from, if those were thinned
    fails_by_readings: bool


class ParticleFilterModel(ThresholdModel[ParticleSettings, ParticleState]):
    """Particle filter on a law of degradation, which tracks the level and the law's parameters."""

    name = "particle-filter"
    needs = Needs(failed_units=0, threshold=True)
    settings_type = ParticleSettings
    state_type = ParticleState

    @property
    def _horizon(self) -> float:
        return HORIZON * self.state.life

    def _learn(self, fleet: Fleet) -> ParticleState:
        scale, life = WearScale.fit(fleet), LifeDistribution.fit(fleet).median
        sample, spacing = thinned([track.with_failure() for track in scale.tracks(fleet)])
        with threadpool_limits(1):
            physics, priors = learn_law(sample, scale, life, self.settings)
        log.info(
            "physics: %s; noise of a reading: %.3g",
            *(name_of(type(physics)), abs(scale.span) * priors.noise),
        )
        interval = float(np.median(fleet.steps)) if fleet.steps.size else life
        step = float(np.clip(interval, life / STEPS_IN_A_LIFE[1], life / STEPS_IN_A_LIFE[0]))
        labelled = fleet.columns.rul or fleet.columns.failed
        failure = self.settings.failure or ("state" if labelled else "readings")
        return ParticleState(
            scale=scale,
            physics=name_of(type(physics)),
            constants=physics.model_dump(mode="json"),
            priors=priors,
            life=life,
            step=physics.time_step or step,
            reading_interval=interval,
            spacing=spacing,
            fails_by_readings=failure == "readings",
        )

    def _forecast(self, fleet: Fleet, rows: IntArray) -> Forecast:
        with threadpool_limits(1):
            return super()._forecast(fleet, rows)

    def _look_ahead(self, track: Track, seen: IntArray, now: FloatArray) -> Outlook:
        inspections, predictions, surprised = self._inspections(), [], []
        for count, belief in enumerate(self._filter().run(track), 1):
            for moment in now[seen == count]:
                latest = track.wear[count - 1]
                predictions.append(predict(belief, moment, latest, self._horizon, inspections))
                surprised.append(belief.surprised)
        parts = np.transpose([each.variance_parts for each in predictions])
        return Outlook(
            knots=np.array([each.knots for each in predictions]),
            variance_parts=dict(zip(PARTS, parts, strict=True)),
            path=DegradationPath(*np.stack([each.path for each in predictions], axis=1)),
            notes={"outside experience: a reading far from every particle": np.array(surprised)},
        )

    def _filter(self) -> ParticleFilter:
        state, settings = self.state, self.settings
        physics = law_named(state.physics).parse(state.constants, f"Physics {state.physics}")
        return ParticleFilter(
            process=Process(physics, state.scale, state.priors, state.step),
            particles=settings.particles,
            resample_every=settings.resample_every,
            jitter=settings.jitter,
            fails_by_readings=state.fails_by_readings,
            horizon=self._horizon,
            spacing=state.spacing,
            seed=self.seed,
        )

    def _inspections(self) -> Inspections | None:
        state = self.state
        if not state.fails_by_readings:
            return None
        shape = DISTINCT_ERRORS, self.settings.particles
        errors = stream(self.seed, "inspections").normal(0, state.priors.noise, shape)
        return Inspections(max(round(state.reading_interval / state.step), 1), errors)
