"""The base of every model: all that is the same whatever the method."""

import logging
import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np
from pydantic import NonNegativeInt, PositiveFloat

from rulcore import __version__
from rulcore.arrays import BoolArray, FloatArray, IntArray
from rulcore.columns import Columns
from rulcore.errors import InputError
from rulcore.features.filters import hold_last
from rulcore.fleet import Fleet, require_fleet
from rulcore.forecast import Forecast
from rulcore.io import store
from rulcore.lifetime import LifeDistribution
from rulcore.models.needs import Needs
from rulcore.settings import Settings

log = logging.getLogger(__name__)

FEW_FAILURES = 3
FROM_AGE = "from age alone"  # begins the note of a forecast that owes nothing to the signals

SettingsT = TypeVar("SettingsT", bound=Settings)
StateT = TypeVar("StateT")


class CommonSettings(Settings):
    seed: NonNegativeInt
    rul_cap: PositiveFloat | None


@dataclass(frozen=True)
class Experience:
    """What every model remembers of its training fleet."""

    columns: Columns
    life: LifeDistribution
    oldest_age: float
    fingerprints: IntArray  # of the failed units, so that a test on them can be told


class Model(ABC, Generic[SettingsT, StateT]):
    """The constructor stores settings, `fit` learns and `predict` is pure.

    A method supplies its settings class, a dataclass of arrays for what it learns, `_learn` and
    `_forecast`. Saving, loading, matching columns, the cap and the general notes come from here.
    """

    name: ClassVar[str]
    needs: ClassVar[Needs]
    _holds_models: ClassVar[bool] = False  # which then give the warnings themselves
    settings_type: type[SettingsT]
    state_type: type[StateT]

    def __init__(self, /, *, seed: int = 0, rul_cap: float | None = None, **settings: Any) -> None:
        source = f"Model {self.name}"
        common = CommonSettings.parse({"seed": seed, "rul_cap": rul_cap}, source)
        self.seed, self.rul_cap = common.seed, common.rul_cap
        self.settings = self.settings_type.parse(settings, source)
        self._fitted: tuple[Experience, StateT] | None = None

    def __repr__(self) -> str:
        return f"<{self.name} model, {'fitted' if self._fitted else 'not fitted'}>"

    @abstractmethod
    def _learn(self, fleet: Fleet) -> StateT:
        """Learn from a fleet that meets `needs` and has no readings after failure."""

    def _learn_resumably(self, fleet: Fleet, checkpoint: Path | None) -> StateT:
        """A method that learns quickly has no use for the checkpoint."""
        return self._learn(fleet)

    @abstractmethod
    def _forecast(self, fleet: Fleet, rows: IntArray) -> Forecast:
        """Forecast at the given rows, each from its own unit's readings up to that row."""

    @property
    def columns(self) -> Columns:
        """The columns that the model was fitted on, and that `predict` looks for."""
        return self._require_fitted()[0].columns

    @property
    def state(self) -> StateT:
        """What the method learned. Its layout is the method's own, and not a public interface."""
        return self._require_fitted()[1]

    def fit(self, fleet: Fleet, *, checkpoint: str | Path | None = None) -> Self:
        """A slow method keeps its progress in the file `checkpoint`, and carries on from there."""
        path = None if checkpoint is None else Path(checkpoint)
        return self._fit_with(lambda fleet: self._learn_resumably(fleet, path), fleet)

    def predict(self, fleet: Fleet, *, last_only: bool = False) -> Forecast:
        """One distribution for each row of `fleet`, or for each unit's last row."""
        fleet = require_fleet(fleet)
        return self._predict_at(fleet, fleet.last_rows if last_only else np.arange(len(fleet)))

    def save(self, folder: str | Path) -> None:
        """Write a folder that `rulcore.load` reads. An earlier model there is replaced."""
        store.write_folder(Path(folder), self._content())

    def _predict_at(self, fleet: Fleet, rows: IntArray) -> Forecast:
        """`predict` at any rising rows: for cross-validation, and for models made of models."""
        experience, _ = self._require_fitted()
        fleet = fleet.with_columns(experience.columns)
        forecast = self._forecast(fleet, rows)
        too_old = forecast.time > experience.oldest_age
        forecast = forecast.noted(too_old, "outside experience: older than every training unit")
        if (spent := _past_threshold(fleet)[rows]).any():
            forecast = replace(
                forecast,
                knots=np.where(spent[:, None], 0.0, forecast.knots),
                note=np.where(spent, "already past the failure threshold", forecast.note),
                variance_parts={
                    name: np.where(spent, 0.0, part)
                    for name, part in forecast.variance_parts.items()
                },
            )
        if self.rul_cap is not None:
            forecast = forecast.capped(self.rul_cap)
        if fleet.calendar:
            forecast = replace(forecast, calendar=fleet.calendar[fleet.unit_index[rows]])
        return forecast.noted(np.isinf(forecast.knots[:, -1]), "may outlive the model's horizon")

    def _learned_from(self, fleet: Fleet) -> int:
        """How many of these failed units were in the training fleet."""
        own = _fingerprints(fleet.with_columns(self.columns))
        return int(np.isin(own, self._require_fitted()[0].fingerprints).sum())

    def _content(self) -> dict[str, Any]:
        experience, state = self._require_fitted()
        return {
            "model": self.name,
            "written_by": f"rulcore {__version__}",
            "seed": self.seed,
            "rul_cap": self.rul_cap,
            "settings": self.settings,
            "experience": experience,
            "state": state,
        }

    @classmethod
    def _restore(cls, content: dict[str, Any], folder: Path) -> Self:
        try:
            model = cls(seed=content["seed"], rul_cap=content["rul_cap"], **content["settings"])
        except (KeyError, TypeError) as error:
            raise store.damaged(folder, f"settings: {error}") from error
        except InputError as error:  # the checksums held, so it was written this way
            raise InputError(
                f"{folder} has settings that this rulcore does not know ({error}) "
                f"Upgrade to {content.get('written_by')} or later."
            ) from None
        model._fitted = (
            store.rebuild(Experience, content.get("experience"), folder),
            store.rebuild(model.state_type, content.get("state"), folder),
        )
        return model

    def _fit_with(self, learn: Callable[[Fleet], StateT], fleet: Fleet) -> Self:
        if reasons := self.needs.unmet(require_fleet(fleet)):
            raise InputError(f"Model {self.name} does not apply: {'; '.join(reasons)}.")
        if (failed := int(fleet.failed.sum())) <= FEW_FAILURES and not self._holds_models:
            log.warning("Failed units: %d. With so few, coverage cannot be checked.", failed)
        fleet = fleet.until_failure()
        oldest_age = float(max(fleet.time.max(), fleet.failure_time[fleet.failed].max(initial=0)))
        experience = Experience(
            fleet.columns, LifeDistribution.fit(fleet), oldest_age, _fingerprints(fleet)
        )
        self._fitted = experience, learn(fleet)
        return self

    def _with_fallback(
        self, fleet: Fleet, rows: IntArray, speaks: BoolArray, knots: FloatArray, reason: str
    ) -> Forecast:
        """A forecast of `knots` for the rows where the method `speaks`, and by age for the rest."""
        all_knots = np.empty((len(rows), knots.shape[1]))
        all_knots[speaks] = knots
        all_knots[~speaks] = self._require_fitted()[0].life.remaining(fleet.time[rows[~speaks]])
        note = np.where(speaks, "", f"{FROM_AGE}: {reason}").astype(object)
        return Forecast(fleet.unit[rows], fleet.time[rows], all_knots, note)

    def _require_fitted(self) -> tuple[Experience, StateT]:
        if self._fitted is None:
            raise InputError(f"This {self.name} model is not fitted yet. Call fit(fleet) first.")
        return self._fitted


def require_model(model: object) -> None:
    if not isinstance(model, Model):
        raise InputError(
            f"Expected a Model, not {type(model).__name__}. Use rulcore.create or rulcore.load."
        )


def _fingerprints(fleet: Fleet) -> IntArray:
    """Of each failed unit's life and first reading, which survive a renaming."""
    facts = np.column_stack([fleet.failure_time, fleet.signals[fleet.first_rows]])[fleet.failed]
    return np.array([zlib.crc32(row.tobytes()) for row in facts.astype(np.float32)], np.int64)


def _past_threshold(fleet: Fleet) -> BoolArray:
    """For each row, whether its unit's latest reading is past the threshold, or one was for good.

    An earlier crossing is not final if it looks like a fault, or if labels say when units fail.
    """
    threshold = fleet.columns.threshold
    if threshold is None:
        return np.zeros(len(fleet), dtype=bool)

    def past(values: FloatArray) -> BoolArray:
        final = threshold.reached(values) & ~threshold.doubtful(values) & (not fleet.columns.rul)
        latest = hold_last(values[:, None], np.nan)[:, 0]
        return threshold.reached(latest) | np.logical_or.accumulate(final)

    return np.concatenate([past(fleet.signal(threshold.signal)[span]) for span in fleet.spans()])
