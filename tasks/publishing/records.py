"""What each run is to hold, read from a study's output files."""

import hashlib
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from rulcore.errors import InputError
from tasks import layout

ContentT = TypeVar("ContentT")

_SCORES = TypeAdapter(dict[str, dict[str, dict[str, float | None]]])
_CURVES = TypeAdapter(dict[str, dict[str, list[float]]])
_SETTINGS = TypeAdapter(dict[str, dict[str, Any]])


@dataclass(frozen=True)
class Record:
    """What one run holds, such as one variant on one data set."""

    name: str
    tags: dict[str, str]
    params: dict[str, str]
    metrics: dict[str, float]
    curves: dict[str, list[float]]  # by epoch
    artifacts: dict[str, Path]  # by their path within the run
    model: Path | None

    @cached_property
    def content_hash(self) -> str:
        """Equal for equal content, wherever the workspace is and whenever it was computed."""
        groups = (self.artifacts, _files(self.model) if self.model else {})
        sums = [{name: _sha256(path) for name, path in files.items()} for files in groups]
        content = json.dumps([self.params, self.metrics, sums], sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()


def studies() -> list[str]:
    """Those that ran here. A result file with no folder beside it came with the repository."""
    files = layout.RESULTS.glob("[!.]*.json")
    return sorted(path.stem for path in files if path.with_suffix("").is_dir())


def read_records(study: str, size: str) -> Iterator[Record]:
    for dataset, variants in _read_json(layout.study_results(study), _SCORES).items():
        artifacts = _files(layout.dataset_results(study, dataset))
        artifacts.pop("metrics.json", None)
        params_file = artifacts.pop("params.json", None)
        settings = _read_json(params_file, _SETTINGS) if params_file else {}
        curves_file = artifacts.get("curves.json")
        curves = _read_json(curves_file, _CURVES) if curves_file else {}
        for variant, scores in variants.items():
            tags = {"study": study, "dataset": dataset, "variant": variant, "size": size}
            model = layout.model(study, dataset, variant)
            yield Record(
                name=f"{dataset} {variant} ({size})",
                tags=tags,
                params={key: str(value) for key, value in settings.get(variant, {}).items()} | tags,
                # MLflow would store infinity as 1.8e308.
                metrics={key: x for key, x in scores.items() if x is not None and math.isfinite(x)},
                curves=curves.get(variant, {}),
                artifacts=artifacts,
                model=model if model.is_dir() else None,
            )


def _read_json(path: Path, shape: TypeAdapter[ContentT]) -> ContentT:
    try:
        return shape.validate_json(path.read_bytes())
    except ValidationError as error:
        problem = error.errors()[0]
        place = ".".join(map(str, problem["loc"])) or "top level"
        raise InputError(
            f"{path} is not a result file ({place}: {problem['msg']}). "
            "Remove it and run the pipeline again."
        ) from None


def _files(folder: Path) -> dict[str, Path]:
    """The files under `folder` by relative name, without hidden ones such as .DS_Store."""
    paths = (path for path in folder.rglob("[!.]*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path for path in paths}


def _sha256(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
