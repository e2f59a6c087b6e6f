"""params.yaml, validated: an unknown key is an error."""

from pathlib import Path
from typing import Any, Literal, Self

import yaml
from pydantic import Field, NonNegativeInt, PositiveInt, model_validator

from rulcore.errors import InputError, suggest
from rulcore.models.esn.settings import (
    EnsembleSettings,
    InputSettings,
    ReadoutSettings,
    SearchSettings,
    VarianceSettings,
)
from rulcore.settings import Settings
from rulcore.simulate.multisensor import MultiSensorFleet
from tasks import layout

DATASETS_OF_SOURCE = {
    "cmapss": ("FD001", "FD002", "FD003", "FD004"),
    "phm08": ("PHM08",),
    "simulated": ("fleet",),
}


class Datasets(Settings):
    download: tuple[Literal["cmapss", "phm08"], ...]
    esn: dict[str, str] = Field(min_length=1)

    @model_validator(mode="after")
    def _sources_are_supplied(self) -> Self:
        source_of = {name: key for key, names in DATASETS_OF_SOURCE.items() for name in names}
        for dataset, source in self.esn.items():
            if dataset not in source_of:
                raise ValueError(f"there is no data set {dataset!r}. {suggest(dataset, source_of)}")
            if source != source_of[dataset]:
                raise ValueError(f"write `{dataset}: {source_of[dataset]}` under esn")
            if source not in (*self.download, "simulated"):
                raise ValueError(f"add {source} to download, or remove {dataset} from esn")
        return self


class Simulate(Settings):
    units: PositiveInt
    fleet: MultiSensorFleet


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


class Params(Settings):
    size: str = Field(pattern=r"^[\w .-]+$")
    seed: NonNegativeInt
    datasets: Datasets
    simulate: Simulate
    esn: EsnStudy


def load_params(path: Path = layout.PARAMS) -> Params:
    return Params.parse(read_yaml(path), str(path))


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        content = yaml.safe_load(path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold `key: value` lines.")
    return content
