"""The covariance functions of Table IA and the means of Tables IIA and IIIA, on GPyTorch.

Inputs are (..., points, 1). Every hyper-parameter is stored as its logarithm.
"""

from collections.abc import Callable
from functools import partial, reduce
from operator import mul
from typing import Any

import torch
from gpytorch import kernels, means
from gpytorch.constraints import Positive
from linear_operator import to_dense
from torch import Tensor

from rulcore.models.gp.forms import MEAN_POWERS, kernel_terms


class NeuralNetworkKernel(kernels.Kernel):  # type: ignore[misc]
    """asin(b x x' / sqrt((1 + b x^2) (1 + b x'^2))), with b = 1 / lengthscale^2."""

    has_lengthscale = True

    def forward(self, x1: Tensor, x2: Tensor, diag: bool = False, **_: Any) -> Tensor:
        first, second = (x / (self.lengthscale**2 + x**2).sqrt() for x in (x1, x2))
        return torch.asin((first * second)[..., 0] if diag else first * second.mT)


class WhiteKernel(kernels.Kernel):  # type: ignore[misc]
    """One where the inputs are equal, and zero elsewhere."""

    def forward(self, x1: Tensor, x2: Tensor, diag: bool = False, **_: Any) -> Tensor:
        return ((x1 == x2)[..., 0] if diag else x1 == x2.mT).to(x1.dtype)


class BrownianKernel(kernels.Kernel):  # type: ignore[misc]
    """min(x, x') from zero on: shocks that add up. It is not among the paper's."""

    def forward(self, x1: Tensor, x2: Tensor, diag: bool = False, **_: Any) -> Tensor:
        least = torch.minimum(x1, x2)[..., 0] if diag else torch.minimum(x1, x2.mT)
        return least.clamp(min=0)


def _logarithmic() -> Positive:
    return Positive(transform=torch.exp, inv_transform=torch.log)


def _polynomial(power: int) -> kernels.Kernel:
    return kernels.PolynomialKernel(power, offset_constraint=_logarithmic())


FACTORS: dict[str, Callable[[], kernels.Kernel]] = {
    "const": lambda: kernels.ConstantKernel(constant_constraint=_logarithmic()),
    "lin": lambda: kernels.LinearKernel(variance_constraint=_logarithmic()),
    **{f"poly{power}": partial(_polynomial, power) for power in (1, 2, 3)},
    "se": lambda: kernels.RBFKernel(lengthscale_constraint=_logarithmic()),
    "matern": lambda: kernels.MaternKernel(1.5, lengthscale_constraint=_logarithmic()),
    "rq": lambda: kernels.RQKernel(
        lengthscale_constraint=_logarithmic(), alpha_constraint=_logarithmic()
    ),
    "nn": lambda: NeuralNetworkKernel(lengthscale_constraint=_logarithmic()),
    "white": WhiteKernel,
    "brownian": BrownianKernel,
}


class ExpressionKernel(kernels.Kernel):  # type: ignore[misc]
    """A sum of scaled products, such as `rq+lin*white`.

    GPyTorch's own sums and products build lazy operators, which cost more than the arithmetic on
    matrices as small as one unit's.
    """

    def __init__(self, expression: str) -> None:
        super().__init__()
        self.terms: Any = torch.nn.ModuleList(
            torch.nn.ModuleList(FACTORS[name]() for name in term)
            for term in kernel_terms(expression)
        )
        self.raw_scales = torch.nn.Parameter(torch.zeros(len(self.terms)))

    def forward(self, x1: Tensor, x2: Tensor, diag: bool = False, **_: Any) -> Tensor:
        total = x1.new_zeros(x1.shape[:-1] if diag else (*x1.shape[:-1], x2.shape[-2]))
        for scale, term in zip(self.raw_scales.exp(), self.terms, strict=True):
            factors = (to_dense(factor.forward(x1, x2, diag=diag)) for factor in term)
            total = total + reduce(mul, factors, scale)
        return total


class PolynomialMean(means.Mean):  # type: ignore[misc]
    """A weighted sum of powers of the input. The weights are solved for, not searched."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.register_buffer("powers", torch.tensor(MEAN_POWERS[name]))
        self.register_buffer("weights", torch.zeros(len(self.powers)))

    def basis(self, x: Tensor) -> Tensor:
        return x**self.powers

    def forward(self, x: Tensor) -> Tensor:
        return self.basis(x) @ self.weights
