"""The `esn` section of params.yaml."""

from typing import Self

from pydantic import Field, PositiveInt, model_validator

from rulcore.models.esn.settings import (
    EnsembleSettings,
    InputSettings,
    ReadoutSettings,
    SearchSettings,
    VarianceSettings,
)
from rulcore.settings import Settings


class EsnUnits(Settings):
    train: PositiveInt
    tune: int = Field(ge=2, le=100)
    holdout: PositiveInt


class EsnStudy(Settings):
    units: EsnUnits
    level: float = Field(gt=0, lt=1)
    inputs: InputSettings
    readout: ReadoutSettings
    search: SearchSettings
    ensemble: EnsembleSettings
    variance: VarianceSettings

    @model_validator(mode="after")
    def _variants_keep_their_meaning(self) -> Self:
        given = self.ensemble.model_fields_set | self.variance.model_fields_set
        if fixed := sorted(given & {"architectures", "aggregation", "method"}):
            raise ValueError(f"remove {fixed[0]}: the study runs each of its choices as a variant")
        return self
