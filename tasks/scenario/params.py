"""The `scenario` section of params.yaml."""

from typing import Annotated

from pydantic import Field, PositiveFloat, PositiveInt

from rulcore.settings import Settings

Count = Annotated[int, Field(ge=10)]

# Table III. Those of FD002 apply to what the regression on the operating conditions leaves.
PAPER_THRESHOLDS = {
    "FD001-s2": 643.0,
    "FD001-s7": 552.8,
    "FD001-s13": 2388.125,
    "FD001-s21": 23.28,
    "FD002-s2": 0.125,
    "FD002-s7": 0.125,
    "FD002-s13": 0.1,
    "FD002-s21": 0.025,
}


class ScenarioStudy(Settings):
    splits: PositiveInt = 1
    train_share: float = Field(0.7, ge=0.2, le=0.9)
    thresholds: dict[str, float] = PAPER_THRESHOLDS  # with none, an engine fails at its last cycle
    truth_bandwidth: PositiveFloat = 12.0  # cycles
    scenarios: Count = 1000
    sweep: tuple[Count, ...] = Field((10, 100), min_length=1)  # further numbers of scenarios
    explained: float = Field(0.999, gt=0, le=1)
    window: PositiveInt = 30  # of the linear autoregression
    level: float = Field(0.9, gt=0, lt=1)
