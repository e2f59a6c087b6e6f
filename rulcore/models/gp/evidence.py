"""The marginal likelihood of a fleet, at a cost that is linear in its units.

Given the shared term at the inducing points, and the weights of the mean, units are independent.
Each unit therefore factorises only its own block, and adds to the normal equations of those few
unknowns. What the inducing points miss of the shared term stays in the unit's block (the partially
independent approximation); when they are all the distinct inputs, they miss nothing.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn.utils.rnn import pad_sequence

from rulcore.models.gp.prior import Prior
from rulcore.models.gp.samples import Samples

UNITS_AT_ONCE = 64
MEAN_WEIGHT_STD = 100.0  # vague, for outputs with a variance of one


@dataclass(frozen=True)
class Batch:
    """Several units as (units, rows, 1), padded with rows of no weight."""

    x: Tensor
    y: Tensor
    root_weight: Tensor


def batches(units: Sequence[Samples]) -> list[Batch]:
    def batch(some: Sequence[Samples]) -> Batch:
        columns = zip(*((unit.x, unit.y, unit.weight**0.5) for unit in some), strict=True)
        tensors = ([torch.tensor(part)[:, None] for part in column] for column in columns)
        return Batch(*(pad_sequence(column, batch_first=True) for column in tensors))

    return [batch(units[at : at + UNITS_AT_ONCE]) for at in range(0, len(units), UNITS_AT_ONCE)]


@dataclass(frozen=True)
class Evidence:
    """What a fleet says of the unknowns: the whitened shared term, and then the mean's weights."""

    log_likelihood: Tensor
    precision_factor: Tensor  # lower Cholesky, of the unknowns that are integrated out
    estimate: Tensor


def weigh_evidence(prior: Prior, fleet: Sequence[Batch], integrate_mean: bool) -> Evidence:
    """The mean's weights are integrated out, or else set to their most likely values."""
    inducing_factor = prior.inducing_factor()
    parts = [_normal_equations(prior, inducing_factor, batch) for batch in fleet]
    gram, log_scale = (torch.stack(part).sum(dim=0) for part in zip(*parts, strict=True))

    prior_std = gram.new_ones(len(gram) - 1)
    prior_std[len(prior.inducing) :] = MEAN_WEIGHT_STD
    factor = torch.linalg.cholesky(gram[:-1, :-1] + (prior_std**-2).diag())
    estimate = torch.cholesky_solve(gram[:-1, -1:], factor)[:, 0]
    misfit = gram[-1, -1] - gram[-1, :-1] @ estimate

    integrated = slice(None if integrate_mean else len(prior.inducing))
    complexity = (factor.diag() * prior_std)[integrated].log().sum()
    return Evidence(-misfit / 2 - complexity - log_scale, factor[integrated, integrated], estimate)


def _normal_equations(prior: Prior, inducing_factor: Tensor, batch: Batch) -> tuple[Tensor, Tensor]:
    """A' D^-1 A for A = [features, basis, y], and log sqrt det(2 pi D), over units' blocks D."""
    x, root_precision = batch.x, batch.root_weight * (-prior.raw_noise / 2).exp()
    features = prior.features(x, inducing_factor)
    own = prior.covariance(x, x) - features @ features.mT
    # In units of the noise, a row of no weight is a row of the identity, and drops out.
    factor = torch.linalg.cholesky(
        root_precision * own * root_precision.mT + torch.eye(x.shape[1], dtype=x.dtype)
    )
    columns = root_precision * torch.cat([features, prior.mean.basis(x), batch.y], dim=-1)
    whitened = torch.linalg.solve_triangular(factor, columns, upper=False).flatten(0, 1)
    noise_scales = math.sqrt(2 * math.pi) / root_precision[batch.root_weight > 0]
    log_scale = factor.diagonal(dim1=1, dim2=2).log().sum() + noise_scales.log().sum()
    return whitened.T @ whitened, log_scale
