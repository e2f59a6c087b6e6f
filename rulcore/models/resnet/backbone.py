"""MResNet9: a short residual network whose kernels span time, one signal at a time."""

import math

import torch
from torch import Tensor, nn

STEM_CHANNELS = 8
BLOCKS = ((16, 2), (16, 2), (32, 1))  # channels and stride
FEATURES = 100


class Dropout(nn.Module):
    """Dropout that cuts each random 64-bit word in four.

    PyTorch draws one word for every element, which on a CPU takes as long as the convolutions.
    """

    def __init__(self, rate: float) -> None:
        super().__init__()
        self.rate = rate

    def forward(self, values: Tensor) -> Tensor:
        if not self.training or values.device.type != "cpu":
            return nn.functional.dropout(values, self.rate, self.training)
        count = values.numel()
        words = torch.empty(math.ceil(count / 4), dtype=torch.int64).random_(-(2**63), None)
        draws = words.view(torch.int16)[:count].to(values.dtype)
        mask = draws.ge_((self.rate - 0.5) * 2**16).div_(1 - self.rate)
        return values * mask.as_strided(values.shape, torch.empty_like(values).stride())


def convolution(inputs: int, outputs: int, span: int, stride: int = 1) -> nn.Sequential:
    """Over time only, with batch normalisation, which makes a bias redundant."""
    layer = nn.Conv2d(inputs, outputs, (span, 1), (stride, 1), (span // 2, 0), bias=False)
    nn.init.kaiming_normal_(layer.weight, mode="fan_out")  # He's, as in every ResNet
    return nn.Sequential(layer, nn.BatchNorm2d(outputs))


class ResidualBlock(nn.Module):
    def __init__(self, inputs: int, outputs: int, stride: int, dropout: float) -> None:
        super().__init__()
        self.main = nn.Sequential(
            convolution(inputs, outputs, 3, stride),
            nn.ReLU(inplace=True),
            Dropout(dropout),
            convolution(outputs, outputs, 3),
        )
        self.shortcut = convolution(inputs, outputs, 1, stride)

    def forward(self, maps: Tensor) -> Tensor:
        return self.main(maps).add_(self.shortcut(maps)).relu_()


class MResNet9(nn.Module):
    """From windows (batch, time, signals) to (batch, `FEATURES`).

    Channels lie last in memory throughout, where a CPU's convolutions want them.
    """

    def __init__(self, window: int, signals: int, dropout: float = 0.2) -> None:
        super().__init__()
        self.maps = nn.Sequential(convolution(1, STEM_CHANNELS, 7), nn.ReLU(inplace=True))
        channels = STEM_CHANNELS
        for outputs, stride in BLOCKS:
            self.maps.append(ResidualBlock(channels, outputs, stride, dropout))
            channels, window = outputs, math.ceil(window / stride)
        self.dense = nn.Sequential(
            nn.Linear(window * signals * channels, FEATURES), nn.ReLU(), Dropout(dropout)
        )
        self.maps.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def forward(self, windows: Tensor) -> Tensor:
        maps = self.maps(windows[..., None].permute(0, 3, 1, 2))
        return self.dense(maps.permute(0, 2, 3, 1).flatten(1))
