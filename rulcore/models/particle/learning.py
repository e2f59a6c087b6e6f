"""Choosing a law for a fleet, and learning what the settings leave open about it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from rulcore.errors import InputError
from rulcore.features.track import Track
from rulcore.features.wear import WearScale
from rulcore.models.particle.increments import Increments
from rulcore.models.particle.population import Estimate, Unknowns, fit_population
from rulcore.models.particle.process import Priors
from rulcore.models.particle.settings import ParticleSettings
from rulcore.physics.base import Physics
from rulcore.physics.registry import law_named, name_of

FEWEST_READINGS_FOR_A_CURVE = 4
CLEAR_OF_ZERO = 5.0  # standard deviations of a reading
FIRST_NOISE = 0.05  # of a life's wear
FIRST_PROCESS_NOISE = 0.05  # likewise, over a life
FIRST_PACE_VARIANCE = 0.01
PACE_MEMORY = 0.25  # of a life


def learn_law(
    tracks: Sequence[Track], scale: WearScale, life: float, settings: ParticleSettings
) -> tuple[Physics, Priors]:
    """Of several laws, the best by the Bayesian information criterion."""

    def learned(name: str) -> tuple[Physics, Estimate]:
        law = law_named(name)
        if missing := sorted(law.__abstractmethods__):
            raise InputError(f"The physics {name} must define {' and '.join(missing)}.")
        physics = law.parse(settings.constants, f"Constants of the physics {name}")
        physics = physics.scaled_to(scale.start, scale.threshold.level, life)
        return physics, _estimate(physics, tracks, scale, life, settings)

    def merit(estimate: Estimate) -> float:
        count = len(estimate.priors.mean)
        moments = count + count * (count + 1) / 2
        return estimate.log_likelihood - moments / 2 * np.log(sum(map(len, tracks)))

    if settings.physics != "auto":
        physics, estimate = learned(settings.physics)
        return physics, estimate.priors
    if settings.constants or settings.priors == "given":
        raise InputError("Constants and given priors belong to one law. Name it with physics=NAME.")
    fits = [learned("linear")]
    if np.median([len(track) for track in tracks]) >= FEWEST_READINGS_FOR_A_CURVE:
        with suppress(InputError):
            fits.append(learned("exponential"))
            # A crack has a length from the start; noise alone can lift a signal above zero.
            if scale.start > CLEAR_OF_ZERO * scale.span * fits[-1][1].priors.noise > 0:
                fits.append(learned("paris"))
    physics, estimate = max(fits, key=lambda fit: merit(fit[1]))
    return physics, estimate.priors


def _estimate(
    physics: Physics,
    tracks: Sequence[Track],
    scale: WearScale,
    life: float,
    settings: ParticleSettings,
) -> Estimate:
    moments = list(physics.prior().values())
    if any(np.shape(pair) != (2,) or not pair[1] >= 0 for pair in moments):
        raise InputError(
            f"The prior of {name_of(type(physics))} must give each parameter as "
            "(mean, standard deviation)."
        )
    mean, std = np.array(moments, dtype=float).reshape(-1, 2).T
    start_level, start_std = settings.start or (scale.start, 0.0)
    given = settings.process_noise
    shocks = FIRST_PROCESS_NOISE**2 / life if given is None else (given / scale.span) ** 2
    guess = Priors(
        mean=mean,
        covariance=np.diag(std**2),
        start=((start_level - scale.start) / scale.span, start_std / abs(scale.span)),
        noise=settings.noise / abs(scale.span) if settings.noise else FIRST_NOISE,
        shocks=shocks,
        pace_variance=FIRST_PACE_VARIANCE if given is None else 0.0,
        pace_memory=PACE_MEMORY * life,
    )
    unknown = Unknowns(
        parameters=settings.priors == "fleet",
        start=settings.start is None,
        noise=settings.noise is None,
        process_noise=given is None,
    )
    # In the fit, the process noise stands in for a law's own randomness. It is not simulated.
    stands_in = physics.has_own_noise and given is None
    estimate = Estimate(guess, np.empty((0, len(mean))))
    if unknown.parameters or unknown.start or unknown.noise or (given is None and not stands_in):
        estimate = _fitted(physics, tracks, scale, guess, unknown)
    if stands_in:
        return replace(estimate, priors=replace(estimate.priors, shocks=0.0, pace_variance=0.0))
    return estimate


def _fitted(
    physics: Physics, tracks: Sequence[Track], scale: WearScale, guess: Priors, unknown: Unknowns
) -> Estimate:
    if not tracks:
        raise InputError(
            "No unit has two readings, so the particle filter cannot learn its priors. Give longer "
            "records, or set physics, priors=given, start, noise and process_noise."
        )
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        estimate = fit_population(Increments.of(physics, scale, tracks), guess, unknown)
        if np.isfinite([estimate.log_likelihood, *estimate.priors.start]).all():
            return estimate
    raise InputError(
        f"The physics {name_of(type(physics))} does not fit these readings: its rate is not finite "
        "for some of them. Check its constants and units, or choose other physics."
    )
