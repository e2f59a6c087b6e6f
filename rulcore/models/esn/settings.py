"""The settings of the `esn` model. The defaults are a quick size of the paper's method."""

from typing import Annotated, Literal, TypeVar

from pydantic import (
    AfterValidator,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
)

from rulcore.optimize.settings import EvolutionSettings
from rulcore.settings import Settings

BoundT = TypeVar("BoundT", bound=float)


def _ascending(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] > bounds[1]:
        raise ValueError(f"give the range as [low, high], not {list(bounds)}")
    return bounds


Range = Annotated[tuple[BoundT, BoundT], AfterValidator(_ascending)]


class InputSettings(Settings):
    signals: PositiveInt = Field(6, description="how many of the best-ranked signals to use")
    smoothing: float = Field(5.0, ge=1, description="span of the exponential average, in readings")
    onset: bool = Field(True, description="start at the elbow, not at the first reading")
    onset_baseline: int = Field(30, ge=3, description="early readings taken as healthy")
    onset_window: PositiveInt = Field(10, description="recent readings compared with them")
    onset_z: PositiveFloat = Field(3.0, description="the Z score that raises an alarm")
    onset_run: PositiveInt = Field(3, description="alarms in a row that mark the elbow")
    own_baseline: Annotated[float, Field(ge=0, le=1)] | None = Field(
        None, description="share of a unit's healthy level taken off its signals; null to learn it"
    )


class ReadoutSettings(Settings):
    ridge: PositiveFloat = Field(1e-5, description="penalty on the readout, per training row")
    teacher_noise: NonNegativeFloat = Field(
        1.0, description="noise on the fed-back RUL in training, as a share of a typical run"
    )


class Ranges(Settings):
    """The bounds of the search, for the eight parameters of Table 1."""

    size: Range[Annotated[int, Field(ge=2, le=2000)]] = (20, 200)
    spectral_radius: Range[PositiveFloat] = (0.1, 0.99)
    connectivity: Range[Annotated[float, Field(gt=0, le=1)]] = (0.02, 0.5)
    input_scaling: Range[PositiveFloat] = (0.01, 2.0)
    input_shift: Range[float] = (-1.0, 1.0)
    output_scaling: Range[PositiveFloat] = (0.01, 2.0)
    output_shift: Range[float] = (-1.0, 1.0)
    output_feedback: Range[PositiveFloat] = (0.001, 1.0)


class SearchSettings(EvolutionSettings):
    ranges: Ranges = Ranges()


class EnsembleSettings(Settings):
    members: PositiveInt = Field(20, description="networks, at most one for each chromosome")
    architectures: Literal["pareto", "topsis"] = Field(
        "pareto", description="the best Pareto layers, or copies of the TOPSIS choice"
    )
    bag: PositiveInt | None = Field(5, description="training units per member; null for all")
    aggregation: Literal["local", "static"] = Field("local", description="local or static weights")
    neighbours: PositiveInt = Field(30, description="tuning units behind each local weight")
    window: PositiveInt | None = Field(
        None, description="readings compared; null for each member's memory capacity"
    )


class VarianceSearchSettings(EvolutionSettings):
    population: int = Field(16, ge=4, description="chromosomes")
    generations: NonNegativeInt = Field(5, description="rounds of evolution")


class VarianceSettings(Settings):
    method: Literal["esn", "ann", "linear"] = Field(
        "esn", description="esn (ESN-MVE), ann (ANN-MVE), or linear in the predicted RUL"
    )
    fit_share: float = Field(
        0.6, gt=0, lt=1, description="tuning units that fit the variance; the rest score it"
    )
    search: VarianceSearchSettings = VarianceSearchSettings()
    ann_window: PositiveInt = Field(20, description="readings that ANN-MVE sees")
    ann_neurons: PositiveInt = Field(10, description="hidden neurons of ANN-MVE")


class EsnSettings(Settings):
    tune_share: float = Field(
        0.45, gt=0, lt=1, description="failed units that tune; the rest train the readouts"
    )
    inputs: InputSettings = InputSettings()
    readout: ReadoutSettings = ReadoutSettings()
    search: SearchSettings = SearchSettings()
    ensemble: EnsembleSettings = EnsembleSettings()
    variance: VarianceSettings = VarianceSettings()
