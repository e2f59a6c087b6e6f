"""Every model, by name. A model's module is imported only when that model is used."""

from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from rulcore.errors import InputError, suggest

if TYPE_CHECKING:
    from rulcore.models.base import Model

MODELS = {
    "auto": "rulcore.models.auto.model:AutoModel",
    "path": "rulcore.models.path.model:PathModel",
    "boosted": "rulcore.models.boosted.model:BoostedModel",
    "weibull": "rulcore.models.weibull:WeibullModel",
    "calibrated": "rulcore.models.calibrated:CalibratedModel",
    "esn": "rulcore.models.esn.model:EsnModel",
    "particle-filter": "rulcore.models.particle.model:ParticleFilterModel",
    "bootstrap-fleet": "rulcore.models.bootstrap.from_fleet:FleetBootstrap",
    "bootstrap-self": "rulcore.models.bootstrap.from_self:SelfBootstrap",
    "gp-state": "rulcore.models.gp.state:GpStateModel",
    "gp-rate-time": "rulcore.models.gp.rate_time:GpRateTimeModel",
    "gp-rate-state": "rulcore.models.gp.rate_state:GpRateStateModel",
    "resnet": "rulcore.models.resnet.model:ResnetModel",
    "scenario": "rulcore.models.scenario.model:ScenarioModel",
}
DEFAULT_MODEL = "auto"


def model_names() -> list[str]:
    return list(MODELS)


def model_class(name: str) -> "type[Model[Any, Any]]":
    if name not in MODELS:
        raise InputError(f"There is no model {name!r}. {suggest(name, MODELS)}")
    return resolve_name(MODELS[name])


def create(
    name: str = DEFAULT_MODEL, /, *, seed: int = 0, rul_cap: float | None = None, **settings: Any
) -> "Model[Any, Any]":
    """A model that is not yet fitted. Give a group of settings as a dictionary."""
    return model_class(name)(seed=seed, rul_cap=rul_cap, **settings)


def load(folder: str | Path) -> "Model[Any, Any]":
    """The model that `Model.save` wrote to `folder`."""
    from rulcore.io.store import read_folder  # it imports NumPy, which listing names does not need

    return restore(read_folder(Path(folder)), Path(folder))


def restore(content: dict[str, Any], folder: Path) -> "Model[Any, Any]":
    name = str(content.get("model"))
    if name not in MODELS:
        raise InputError(
            f"{folder} holds no model that this rulcore knows (its name is {name!r}). "
            "Upgrade rulcore, or give the folder that `rul fit --out` wrote."
        )
    return model_class(name)._restore(content, folder)
