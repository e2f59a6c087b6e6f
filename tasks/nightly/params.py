"""The workspace's params.yaml, validated: an unknown key is an error."""

from pathlib import Path
from typing import Any

from pydantic import ConfigDict, Field, NonNegativeFloat, NonNegativeInt, PositiveFloat

from rulcore.decisions.policy import Policy
from rulcore.io.options import FleetOptions
from rulcore.models.registry import DEFAULT_MODEL
from rulcore.settings import Settings
from tasks import layout
from tasks.yaml_files import read_yaml


class Data(Settings):
    history: Path
    in_service: Path


class Training(Settings):
    name: str = DEFAULT_MODEL
    settings: dict[str, Any] = Field({})
    rul_cap: PositiveFloat | None = None
    seed: NonNegativeInt = 0


class Promotion(Settings):
    tolerance: NonNegativeFloat = 0.0


class NightlyParams(Settings):
    model_config = ConfigDict(coerce_numbers_to_str=True)

    name: str = Field(pattern=r"^[\w-]+$")
    data: Data
    columns: FleetOptions
    model: Training
    promotion: Promotion
    decisions: Policy


def load_params(path: Path = layout.PARAMS) -> NightlyParams:
    return NightlyParams.parse(read_yaml(path), str(path))
