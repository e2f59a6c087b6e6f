"""The prior of equation 11: a mean, a term that units share, each unit's own term, and noise."""

import math

import torch
from torch import Tensor

from rulcore.arrays import FloatArray
from rulcore.models.gp.forms import Form
from rulcore.models.gp.kernels import ExpressionKernel, PolynomialMean

JITTER = 1e-9  # relative to the variances at the inducing points
TYPICAL = {"raw_scales": 0.1, "raw_noise": 0.01, "raw_lengthscale": 0.5, "raw_offset": 0.3}


class Prior(torch.nn.Module):
    """It starts at hyper-parameters that are typical of outputs with a variance of one."""

    def __init__(self, form: Form, inducing: FloatArray) -> None:
        super().__init__()
        self.raw_noise = torch.nn.Parameter(torch.zeros(1))
        self.mean = PolynomialMean(form.mean)
        self.shared, self.own = ExpressionKernel(form.shared), ExpressionKernel(form.own)
        self.inducing = torch.tensor(inducing)[: len(inducing) if self.shared.terms else 0, None]
        self.double()
        for name, parameter in self.named_parameters():
            parameter.data.fill_(math.log(TYPICAL.get(name.rpartition(".")[2], 1.0)))

    @property
    def log_values(self) -> FloatArray:
        """The logarithm of every hyper-parameter, the noise variance first."""
        return torch.nn.utils.parameters_to_vector(self.parameters()).detach().numpy()

    @log_values.setter
    def log_values(self, values: FloatArray) -> None:
        torch.nn.utils.vector_to_parameters(torch.tensor(values), self.parameters())

    def covariance(self, x1: Tensor, x2: Tensor, diag: bool = False) -> Tensor:
        """Between two inputs of the same unit, without noise."""
        return self.shared.forward(x1, x2, diag) + self.own.forward(x1, x2, diag)

    def inducing_factor(self) -> Tensor:
        covariance = self.shared.forward(self.inducing, self.inducing)
        return torch.linalg.cholesky(covariance + JITTER * (covariance.diag() + JITTER).diag())

    def features(self, x: Tensor, inducing_factor: Tensor) -> Tensor:
        """(..., points, inducing): the shared term is these times independent standard normals."""
        cross = self.shared.forward(self.inducing, x.reshape(-1, 1))
        whitened = torch.linalg.solve_triangular(inducing_factor, cross, upper=False)
        return whitened.T.reshape(*x.shape[:-1], len(self.inducing))
