"""Equation 5, conditioned on the training fleet alone: the prior of the next unit."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import torch
from scipy.linalg import solve_triangular

from rulcore.arrays import FloatArray
from rulcore.models.gp.prior import Prior

if TYPE_CHECKING:
    from rulcore.models.gp.process import FleetProcess


@dataclass(frozen=True)
class Moments:
    mean: FloatArray  # (points,)
    variance: FloatArray  # (points,)
    covariance: FloatArray  # (rows, columns)
    fleet_error: FloatArray  # (points, unknowns) a root of the covariance that more units would end


class NewUnit:
    def __init__(self, process: "FleetProcess") -> None:
        self.process = process
        self.prior = Prior(process.form, process.inducing).requires_grad_(False)
        self.prior.log_values = process.log_values
        self.inducing_factor = self.prior.inducing_factor()
        self.shared_estimate, weights = np.split(process.estimate, [len(self.prior.inducing)])
        self.prior.mean.weights = torch.tensor(weights)
        factor = process.precision_factor
        self.error_root = solve_triangular(factor, np.eye(len(factor)), lower=True).T

    def moments(self, points: FloatArray, rows: slice, columns: slice) -> Moments:
        """At `points`, with one block of their covariance."""
        prior, x = self.prior, torch.tensor(points)[:, None]
        features = prior.features(x, self.inducing_factor).numpy()
        unknowns = np.hstack([features, prior.mean.basis(x).numpy()])
        error = unknowns[:, : len(self.error_root)] @ self.error_root

        mean = prior.mean.forward(x).numpy() + features @ self.shared_estimate
        variance = prior.covariance(x, x, diag=True).numpy()
        variance += (error**2).sum(axis=1) - (features**2).sum(axis=1)
        covariance = prior.covariance(x[rows], x[columns]).numpy()
        covariance += error[rows] @ error[columns].T - features[rows] @ features[columns].T
        scale = self.process.variance_scale
        return Moments(
            self.process.output_scale * mean,
            scale * variance,
            scale * covariance,
            np.sqrt(scale) * error,
        )
