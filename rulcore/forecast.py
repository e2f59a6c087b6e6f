"""A forecast: one distribution of remaining life for each row."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from rulcore.arrays import BoolArray, FloatArray, IntArray, TextArray, read_only
from rulcore.dating import Calendar
from rulcore.errors import InputError

_TAIL = np.array([0.0001, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.015, 0.02, 0.025])
LEVELS = read_only(np.concatenate([_TAIL, np.arange(3, 98) / 100, np.round(1 - _TAIL[::-1], 4)]))
"""The probabilities at which every forecast holds its quantiles."""

LEVEL_WEIGHTS = read_only(np.diff(np.concatenate([[0], (LEVELS[1:] + LEVELS[:-1]) / 2, [1]])))
"""The probability nearest to each level: `knots @ LEVEL_WEIGHTS` integrates a quantile function."""

NORMAL_SCORES = read_only(ndtri(LEVELS))
MEDIAN = int(np.searchsorted(LEVELS, 0.5))  # its place among the levels


@dataclass(frozen=True, eq=False)
class DegradationPath:
    """The predicted course of the degradation signal. Each array is (rows, steps)."""

    time: FloatArray
    mean: FloatArray
    std: FloatArray


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """Distributions of remaining life, in the fleet's time unit.

    Each is held as its quantiles at `LEVELS`, joined by lines on the normal-score scale. One form
    for every model lets forecasts be stored, compared, averaged and recalibrated alike. An infinite
    quantile stands for probability beyond the model's `horizon`.
    """

    unit: TextArray  # (rows,)
    time: FloatArray  # (rows,)
    knots: FloatArray  # (rows, levels)
    note: TextArray  # (rows,) empty where there is nothing to say
    horizon: float = np.inf
    cap: float = np.inf  # if finite, the distributions are those of min(remaining life, cap)
    variance_parts: Mapping[str, FloatArray] = field(default_factory=dict)
    path: DegradationPath | None = None
    explanation: Mapping[str, NDArray[Any]] = field(default_factory=dict)  # columns, by name
    calendar: Calendar | None = None  # of each row, if the readings came with dates

    def __post_init__(self) -> None:
        if self.knots.shape != (len(self.unit), len(LEVELS)) or np.isnan(self.knots).any():
            raise ValueError(f"A forecast needs {len(LEVELS)} quantiles for each row, and no NaN.")
        knots = np.sort(np.maximum(self.knots, 0.0, dtype=np.float64), axis=1)
        object.__setattr__(self, "knots", read_only(knots))

    def __len__(self) -> int:
        return len(self.unit)

    def __repr__(self) -> str:
        return f"Forecast({len(self)} rows of {len(set(self.unit))} units)"

    def __getitem__(self, rows: int | IntArray | BoolArray | slice) -> "Forecast":
        rows = np.atleast_1d(np.arange(len(self))[rows])
        path = self.path
        return replace(
            self,
            unit=self.unit[rows],
            time=self.time[rows],
            knots=self.knots[rows],
            note=self.note[rows],
            variance_parts={name: part[rows] for name, part in self.variance_parts.items()},
            path=path and DegradationPath(path.time[rows], path.mean[rows], path.std[rows]),
            explanation={name: column[rows] for name, column in self.explanation.items()},
            calendar=self.calendar and self.calendar[rows],
        )

    @property
    def finite_knots(self) -> FloatArray:
        """With the probability beyond the horizon put at the horizon."""
        return np.minimum(self.knots, self.horizon)

    @property
    def mean(self) -> FloatArray:
        """The mean. Probability beyond the horizon counts as the horizon, making it a floor."""
        return self.finite_knots @ LEVEL_WEIGHTS

    @property
    def median(self) -> FloatArray:
        return self.quantile(0.5)

    @property
    def prob_beyond_horizon(self) -> FloatArray:
        return np.isinf(self.knots) @ LEVEL_WEIGHTS

    def quantile(self, probability: float) -> FloatArray:
        """The remaining life by which each row has failed with this probability."""
        require_fraction("probability", probability)
        position = float(np.interp(ndtri(probability), NORMAL_SCORES, np.arange(len(LEVELS))))
        if abs(position - round(position)) < 1e-9:  # no 0 * inf beside an open tail
            return self.knots[:, round(position)]
        below, share = int(position), position % 1
        return (1 - share) * self.knots[:, below] + share * self.knots[:, below + 1]

    def interval(self, level: float = 0.9) -> tuple[FloatArray, FloatArray]:
        """The lower and upper ends of the central interval that holds `level`."""
        require_fraction("level", level)
        return self.quantile((1 - level) / 2), self.quantile((1 + level) / 2)

    def cdf(self, rul: float | FloatArray) -> FloatArray:
        """P(remaining life <= `rul`), for one value or for one per row."""
        if np.shape(rul) not in ((), (1,), (len(self),)):
            raise InputError(f"Give one remaining life, or one for each of the {len(self)} rows.")
        values = np.broadcast_to(np.asarray(rul, dtype=float), len(self))
        passed = (self.knots <= values[:, None]).sum(axis=1)
        probability = (passed == len(LEVELS)).astype(float)
        rows = np.flatnonzero((passed > 0) & (passed < len(LEVELS)))
        above = passed[rows]
        low, high = self.knots[rows, above - 1], self.knots[rows, above]
        position = above - 1 + (values[rows] - low) / (high - low)
        probability[rows] = ndtr(np.interp(position, np.arange(len(LEVELS)), NORMAL_SCORES))
        return np.where(np.isnan(values), np.nan, probability)

    def prob_failure(self, within: float) -> FloatArray:
        """The probability of failing within this much more time."""
        if np.ndim(within) or not within >= 0:
            raise InputError(f"The horizon must be one number, zero or more, not {within}.")
        if within >= self.cap:
            raise InputError(
                f"This model caps the remaining life at {self.cap:g}, so it cannot tell what fails "
                f"within {within:g}. Choose a shorter horizon, or fit without --rul-cap."
            )
        return self.cdf(within)

    def capped(self, cap: float) -> "Forecast":
        """The forecast of min(remaining life, `cap`)."""
        knots = np.minimum(self.knots, cap)
        if cap > self.horizon:  # how the open tail splits around the cap is unknown
            return replace(self, knots=np.where(np.isinf(self.knots), np.inf, knots), cap=cap)
        return replace(self, knots=knots, horizon=np.inf, cap=cap)

    def noted(self, rows: BoolArray, note: str) -> "Forecast":
        """The forecast with `note` added to the marked rows that lack it."""
        if not rows.any():
            return self
        notes = self.note.copy()
        notes[rows] = [
            earlier if note in earlier else f"{earlier}; {note}".removeprefix("; ")
            for earlier in notes[rows]
        ]
        return replace(self, note=notes)

    def to_frame(
        self, level: float = 0.9, horizon: float | None = None, *, explain: bool = False
    ) -> pd.DataFrame:
        """The table that `rul predict` writes. Dates, `horizon` and `explain` add columns."""
        if explain and not self.explanation:
            raise InputError(
                "Only the model path explains a forecast, alone or as a part of auto. "
                "Fit it with --model path."
            )
        lower, upper = self.interval(level)
        frame = pd.DataFrame(
            {
                "unit": self.unit,
                "time": self.time,
                "rul_mean": self.mean,
                "rul_median": self.median,
                "rul_lower": lower,
                "rul_upper": upper,
                "note": self.note,
            }
        )
        if horizon is not None:
            frame = frame.assign(p_fail=self.prob_failure(horizon))
        if self.calendar:
            frame["date"] = self.calendar.dates(self.time)
            for name in ("lower", "median", "upper"):
                ahead = frame[f"rul_{name}"].to_numpy()
                frame[f"date_{name}"] = self.calendar.dates(self.time + ahead)
        return frame.assign(**self.explanation) if explain else frame


def joined(parts: Sequence[Forecast]) -> Forecast:
    """The distributions and notes of all their rows, without what single methods add."""
    unit, time, knots, note = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("unit", "time", "knots", "note")
    )
    horizons = [part.horizon for part in parts if np.isinf(part.knots).any()]
    horizon = max(*horizons, knots[np.isfinite(knots)].max(initial=0)) if horizons else np.inf
    return Forecast(unit, time, knots, note, horizon, parts[0].cap)


def require_fraction(name: str, value: float) -> None:
    if np.ndim(value) or not 0 < value < 1:
        raise InputError(
            f"The {name} must be one number between 0 and 1, such as 0.9, not {value}."
        )
