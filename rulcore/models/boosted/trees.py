"""One regression: a smooth fit, and LightGBM on what that leaves."""

from dataclasses import dataclass
from functools import cached_property

import lightgbm
import numpy as np
from pydantic import Field, PositiveInt

from rulcore.arrays import FloatArray
from rulcore.models.boosted.smooth import Smooth
from rulcore.settings import Settings

LEAVES_IN_THE_DATA = 100  # a leaf holds at least this small a part of the rows


class TreeSettings(Settings):
    trees: PositiveInt = Field(100, description="in each member")
    leaves: int = Field(12, ge=2, le=1024, description="of a tree")
    learning_rate: float = Field(0.05, gt=0, le=1, description="share of each tree that is added")


@dataclass(frozen=True)
class Trees:
    smooth: Smooth
    text: str  # LightGBM's own format

    @classmethod
    def fit(
        cls, inputs: FloatArray, target: FloatArray, settings: TreeSettings, seed: int
    ) -> "Trees":
        smooth = Smooth.fit(inputs, target)
        start = smooth(inputs)
        options = {
            "num_leaves": settings.leaves,
            "learning_rate": settings.learning_rate,
            "min_data_in_leaf": max(len(target) // LEAVES_IN_THE_DATA, 2),
            "min_data_in_bin": 1,
            "max_bin": 63,
            "feature_fraction": 0.4,
            "extra_trees": True,  # random cuts, which are slower to learn single units by heart
            "feature_pre_filter": False,
            "seed": seed,
            "deterministic": True,
            "force_col_wise": True,
            "num_threads": 1,
            "verbosity": -1,
        }
        data = lightgbm.Dataset(_with_start(inputs, start), target - start, params=options)
        return cls(smooth, lightgbm.train(options, data, settings.trees).model_to_string())

    def __call__(self, inputs: FloatArray) -> FloatArray:
        start = self.smooth(inputs)
        return start + np.asarray(self._booster.predict(_with_start(inputs, start), num_threads=1))

    @cached_property
    def _booster(self) -> lightgbm.Booster:
        return lightgbm.Booster(model_str=self.text)


def _with_start(inputs: FloatArray, start: FloatArray) -> FloatArray:
    """Rounded, so that the last digits of a rescaled signal cannot move a cut."""
    return np.column_stack([inputs, start]).round(4)
