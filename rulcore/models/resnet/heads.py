"""Heads: from any backbone's features (batch, width) to a distribution of remaining life."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.special import ndtri

LEAST_STD = 1e-3
RESIDUAL_MOMENTUM = 0.05


class Head(nn.Module, ABC):
    @abstractmethod
    def loss(self, outputs: Tensor, rul: Tensor) -> Tensor:
        """The loss of each row, (batch,)."""

    @abstractmethod
    def quantiles(self, outputs: Tensor, levels: Tensor) -> Tensor:
        """(batch, levels), at any levels."""

    def start_at(self, rul: Tensor) -> None:
        """Prepare to learn these labels. Most heads do well enough from random weights."""


class PointHead(Head):
    """Equation 2. Its errors are Gaussian with one variance, which it tracks while it trains."""

    variance: Tensor

    def __init__(self, width: int) -> None:
        super().__init__()
        self.linear = nn.Linear(width, 1)
        self.register_buffer("variance", torch.ones(()))

    def forward(self, features: Tensor) -> Tensor:
        return self.linear(features)

    def loss(self, outputs: Tensor, rul: Tensor) -> Tensor:
        squares = (rul - outputs[:, 0]) ** 2
        if self.training:
            self.variance.lerp_(squares.detach().mean(), RESIDUAL_MOMENTUM)
        return squares

    def quantiles(self, outputs: Tensor, levels: Tensor) -> Tensor:
        return outputs + self.variance.sqrt() * ndtri(levels)


class GaussianHead(Head):
    """Equation 6: a mean and a standard deviation, with `decay` times sigma^4 as a penalty."""

    def __init__(self, width: int, decay: float) -> None:
        super().__init__()
        self.linear, self.decay = nn.Linear(width, 2), decay

    def forward(self, features: Tensor) -> Tensor:
        mean, raw_std = self.linear(features).unbind(1)
        return torch.stack([mean, nn.functional.softplus(raw_std) + LEAST_STD], 1)

    def loss(self, outputs: Tensor, rul: Tensor) -> Tensor:
        mean, std = outputs.unbind(1)
        return ((rul - mean) / std) ** 2 / 2 + std.log() + self.decay * std**4

    @torch.no_grad()
    def start_at(self, rul: Tensor) -> None:
        """Begin near the best constant forecast.

        From zero, the first gradients are so large that Adam takes tiny steps for many epochs.
        """
        variance = max(float(rul.var()), 1.0)
        std = math.sqrt(variance)
        if self.decay:  # the loss is least where sigma^2 + 4 decay sigma^6 is the variance
            std = min(std, (variance / (4 * self.decay)) ** (1 / 6))
        self.linear.weight.zero_()
        self.linear.bias[0] = rul.mean()
        self.linear.bias[1] = std + math.log(-math.expm1(-std))  # the inverse of softplus

    def quantiles(self, outputs: Tensor, levels: Tensor) -> Tensor:
        return outputs[:, :1] + outputs[:, 1:] * ndtri(levels)


class QuantileHead(Head):
    """Equation 8, at ascending `levels`. Positive gaps keep the quantiles from crossing."""

    def __init__(self, width: int, levels: Sequence[float]) -> None:
        super().__init__()
        self.linear, self.levels = nn.Linear(width, len(levels)), tuple(levels)

    def forward(self, features: Tensor) -> Tensor:
        raw = self.linear(features)
        above_lowest = nn.functional.pad(nn.functional.softplus(raw[:, 1:]).cumsum(1), (1, 0))
        return raw[:, :1] + above_lowest - above_lowest[:, len(self.levels) // 2, None]

    def loss(self, outputs: Tensor, rul: Tensor) -> Tensor:
        levels, shortfall = outputs.new_tensor(self.levels), rul[:, None] - outputs
        return torch.maximum(levels * shortfall, (levels - 1) * shortfall).sum(1)

    def quantiles(self, outputs: Tensor, levels: Tensor) -> Tensor:
        """Lines on the normal-score scale join the head's own; the outer two run on as tails."""
        own, wanted = ndtri(outputs.new_tensor(self.levels)), ndtri(levels)
        above = torch.searchsorted(own, wanted).clamp(1, len(own) - 1)
        share = (wanted - own[above - 1]) / (own[above] - own[above - 1])
        return torch.lerp(outputs[:, above - 1], outputs[:, above], share)
