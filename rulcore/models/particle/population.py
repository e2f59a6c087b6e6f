"""Learning priors from a fleet: a mixed-effects model, in which each unit has its own parameters.

It alternates as Lindstrom and Bates do. The law is linearised around each unit's estimate, and the
linear model then updates those estimates, their mean and covariance, and the noises.
"""

from dataclasses import dataclass, replace

import numpy as np

from rulcore.arrays import FloatArray
from rulcore.lifetime import predictive_widening
from rulcore.models.particle.increments import Increments
from rulcore.models.particle.process import Priors

ROUNDS = 40  # a fixed number: a tolerance would make the outcome depend on the units of the table
LEAST_NOISE = 1e-4  # of a life's wear
MOST_PACE_VARIANCE = 1.0
FEWEST_UNITS_FOR_A_SPREAD = 3


@dataclass(frozen=True)
class Unknowns:
    parameters: bool
    start: bool
    noise: bool
    process_noise: bool


@dataclass(frozen=True)
class Estimate:
    priors: Priors
    own: FloatArray  # (units, parameters)
    log_likelihood: float = -np.inf


def fit_population(increments: Increments, guess: Priors, unknown: Unknowns) -> Estimate:
    """Improve the `unknown` parts of `guess`. A parameter with no variance stays known."""
    units = len(increments.time)
    estimate = Estimate(guess, np.tile(guess.mean, (units, 1)))
    for _ in range(ROUNDS):
        estimate = _improved(estimate, increments, guess, unknown)
    priors = estimate.priors
    if unknown.parameters:
        widening = predictive_widening(max(units, FEWEST_UNITS_FOR_A_SPREAD))
        priors = replace(priors, covariance=widening**2 * priors.covariance)
    if unknown.start:
        priors = replace(priors, start=_start(increments, estimate))
    return replace(estimate, priors=priors)


def _improved(
    estimate: Estimate, increments: Increments, guess: Priors, unknown: Unknowns
) -> Estimate:
    priors = estimate.priors
    linear = increments.linearised(estimate.own, priors.pace_memory)
    padding = ~increments.real[..., None] * np.eye(linear.residuals.shape[1])
    shared = linear.slopes @ priors.covariance  # (units, increments, parameters)
    covariance = (
        shared @ linear.slopes.transpose(0, 2, 1)
        + priors.noise**2 * linear.reading
        + priors.shocks * linear.shocks
        + priors.pace_variance * linear.pace
        + padding
    )
    precision = np.linalg.inv(covariance)
    offsets = linear.residuals + np.matvec(linear.slopes, estimate.own - priors.mean)
    whitened = np.matvec(precision, offsets)
    log_likelihood = -0.5 * (np.sum(offsets * whitened) + np.linalg.slogdet(covariance)[1].sum())

    # Far from the answer the linearisation is poor, so a round moves one prior deviation at most.
    move = priors.mean + np.vecmat(whitened, shared) - estimate.own
    reach = np.sqrt(np.diag(guess.covariance))
    strides = np.abs(move) / np.where(reach > 0, reach, np.inf)
    own = estimate.own + move / strides.max(axis=1, initial=1, keepdims=True)

    def correction(shape: FloatArray) -> float:
        """What the residuals show of one noise, over what the model expects them to show."""
        expected = np.sum(precision * shape)
        return float(np.sum(whitened * np.matvec(shape, whitened)) / expected) if expected else 1.0

    if unknown.noise:
        noise = priors.noise * np.sqrt(correction(linear.reading))
        priors = replace(priors, noise=max(float(noise), LEAST_NOISE))
    if unknown.process_noise:
        pace_variance = min(priors.pace_variance * correction(linear.pace), MOST_PACE_VARIANCE)
        shocks = priors.shocks * correction(linear.shocks)
        priors = replace(priors, shocks=shocks, pace_variance=pace_variance)
    if unknown.parameters:
        doubt = priors.covariance - (shared.transpose(0, 2, 1) @ precision @ shared).mean(axis=0)
        deviations = own - own.mean(axis=0)
        scatter = deviations.T @ deviations / len(own) + doubt
        trust = 1 - 1 / (1 + len(own) ** 3)  # two or three units cannot show a covariance
        spread = trust * scatter + (1 - trust) * guess.covariance
        priors = replace(priors, mean=own.mean(axis=0), covariance=(spread + spread.T) / 2)
    return Estimate(priors, own, float(log_likelihood))


def _start(increments: Increments, estimate: Estimate) -> tuple[float, float]:
    """Each unit's first reading, taken back to age zero. The reading's own noise is no spread."""
    age, wear = increments.time[:, :1], increments.wear[:, :1]
    starts = increments.carried(wear, age, -age, estimate.own)
    spread = np.sqrt(max(starts.var() - estimate.priors.noise**2, 0))
    return float(starts.mean()), float(np.hypot(spread, starts.std() / np.sqrt(len(starts))))
