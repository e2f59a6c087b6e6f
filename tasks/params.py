"""params.yaml, validated: an unknown key is an error."""

from pathlib import Path
from typing import Any, Literal

import yaml

from rulcore.errors import InputError
from rulcore.settings import Settings
from tasks import layout


class Datasets(Settings):
    download: tuple[Literal["cmapss", "phm08"], ...]
    esn: dict[str, str]


class Params(Settings):
    size: str
    seed: int
    datasets: Datasets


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
