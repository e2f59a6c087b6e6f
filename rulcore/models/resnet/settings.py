"""The settings of the `resnet` model."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from rulcore.settings import Settings

Fraction = Annotated[float, Field(gt=0, lt=1)]


def _ascending(levels: tuple[float, ...]) -> tuple[float, ...]:
    if len(set(levels)) < 2:
        raise ValueError("give at least two different levels, such as [0.1, 0.5, 0.9]")
    # The tails continue the outer gaps, and a narrow gap says too little of the spread.
    outer = [0.1] * (min(levels) > 0.25) + [0.9] * (max(levels) < 0.75)
    return tuple(sorted({*levels, 0.5, *outer}))


class InputSettings(Settings):
    window: int = Field(30, ge=2, description="readings that the network sees at once")
    pad: bool = Field(True, description="fill a short history with its first reading")
    age: bool = Field(True, description="give the unit's age as one more signal")
    align: bool = Field(True, description="turn each signal so that it rises with age")
    least_std: float = Field(
        0, ge=0, description="drop a signal whose standard deviation in any unit is below this"
    )


class Schedule(Settings):
    epochs: int = Field(30, ge=1, description="passes over the training windows")
    windows: int = Field(25_000, ge=2, description="the most in an epoch; drawn afresh each time")
    batch: int | None = Field(
        None, ge=4, description="windows in a step; by default 256, or fewer in a small fleet"
    )
    learning_rate: float = Field(0.001, gt=0, le=1, description="of Adam, at the start")
    drops: tuple[Fraction, ...] = Field(
        (0.5, 0.75), description="shares of the epochs after which the rate falls tenfold"
    )
    weight_decay: float = Field(1e-5, ge=0, description="L2 penalty on every weight")
    warm_start: bool = Field(
        True, description="the gaussian head starts at the labels' mean and spread, not at random"
    )


class ResnetSettings(Settings):
    head: Literal["point", "quantile", "gaussian"] = Field(
        "quantile", description="what the network gives: point, quantile or gaussian"
    )
    levels: Annotated[tuple[Fraction, ...], AfterValidator(_ascending)] = Field(
        (0.05, 0.25, 0.5, 0.75, 0.95), description="of the quantile head; 0.5 is always added"
    )
    variance_decay: float = Field(
        1e-5, ge=0, description="lambda, the gaussian head's penalty on sigma^4"
    )
    dropout: float = Field(0.2, ge=0, lt=1, description="in each block and after the dense layer")
    validation_share: float = Field(
        0.2, ge=0, le=0.5, description="units kept from training, to set the intervals' width"
    )
    inputs: InputSettings = InputSettings()
    schedule: Schedule = Schedule()
    device: Literal["auto", "cpu"] = Field("auto", description="auto trains on a GPU if it can")
    threads: int = Field(1, ge=1, description="more train faster on a CPU, but round differently")
