"""Remaining life as a curve of the wear: straight pieces, fitted by least squares."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rulcore.arrays import TINY, FloatArray

PIECES = (1, 2, 4, 8, 16)
PAIRS_PER_PIECE = 8
BANDS = 5
WORTH_MORE_PIECES = 0.02  # a fall in the log of the squared error
EVEN_SHARE = 0.1  # keeps joints apart where many readings are equal
STIFFNESS = 0.05  # in readings; it carries a curve straight across a piece that has none


@dataclass(frozen=True)
class Pairs:
    """One unit's wear, and its remaining life at that wear."""

    wear: FloatArray
    rul: FloatArray


@dataclass(frozen=True)
class Curves:
    joints: FloatArray  # (pieces + 1,) of the wear
    heights: FloatArray  # (curves, pieces + 1) of the remaining life

    def __call__(self, wear: FloatArray) -> FloatArray:
        """Remaining life, (readings, curves). Before its first joint a curve follows its chord."""
        before = np.maximum(self.joints[0] - wear, 0) / (np.ptp(self.joints) or 1)
        chord = self.heights[:, 0] - self.heights[:, -1]
        return _hats(wear, self.joints) @ self.heights.T + np.outer(before, chord)


def fit_curve(units: Sequence[Pairs], pieces: int) -> Curves:
    joints = _joints(units, pieces)
    return Curves(joints, _solve(_unit_sums(units, joints).sum(axis=0, keepdims=True), joints))


def bootstrap_curves(
    units: Sequence[Pairs], pieces: int, members: int, rng: np.random.Generator
) -> Curves:
    """Each member draws units, and then pairs from those units, both with replacement."""
    joints = _joints(units, pieces)
    table = np.vstack([_table(unit, joints) for unit in units])
    unit_of = np.repeat(np.arange(len(units)), [len(unit.rul) for unit in units])
    sums = []
    for _ in range(members):
        copies = np.bincount(rng.integers(len(units), size=len(units)), minlength=len(units))
        pool = np.repeat(np.arange(len(table)), copies[unit_of])
        drawn = table[rng.choice(pool, len(table))]
        sums.append(drawn.T @ drawn)
    return Curves(joints, _solve(np.array(sums), joints))


def left_out_predictions(units: Sequence[Pairs], pieces: int) -> FloatArray:
    """For each pair in turn, the remaining life by the curve of all the other units."""
    joints = _joints(units, pieces)
    sums = _unit_sums(units, joints)
    heights = _solve(sums.sum(axis=0) - sums, joints)
    own = zip(units, heights, strict=True)
    return np.concatenate([np.interp(unit.wear, joints, height) for unit, height in own])


def choose_pieces(units: Sequence[Pairs]) -> int:
    """The fewest pieces that predict left-out units about as well as any number does.

    Each band of remaining life counts by its log error, or early life would drown the rest.
    """
    rul = np.concatenate([unit.rul for unit in units])
    candidates = [pieces for pieces in PIECES if pieces * PAIRS_PER_PIECE <= len(rul)]
    if len(units) < 2 or len(candidates) < 2:
        return 1
    bands = np.array_split(np.argsort(rul, kind="stable"), BANDS)

    def loss(pieces: int) -> float:
        squares = ((left_out_predictions(units, pieces) - rul) / rul.max()) ** 2
        return float(np.mean([np.log(squares[band].mean() + TINY) for band in bands]))

    losses = np.array([loss(pieces) for pieces in candidates])
    return candidates[np.argmax(losses <= losses.min() + WORTH_MORE_PIECES)]


def _joints(units: Sequence[Pairs], pieces: int) -> FloatArray:
    """Close together where the readings are."""
    wear = np.concatenate([unit.wear for unit in units])
    by_count = np.quantile(wear, np.linspace(0, 1, pieces + 1))
    even = np.linspace(min(wear.min(), 0), wear.max(), pieces + 1)
    return (1 - EVEN_SHARE) * by_count + EVEN_SHARE * even


def _hats(wear: FloatArray, joints: FloatArray) -> FloatArray:
    """The weight of each joint's height at each wear, (readings, joints)."""
    return np.column_stack([np.interp(wear, joints, hat) for hat in np.eye(len(joints))])


def _table(unit: Pairs, joints: FloatArray) -> FloatArray:
    return np.column_stack([_hats(unit.wear, joints), unit.rul])


def _unit_sums(units: Sequence[Pairs], joints: FloatArray) -> FloatArray:
    return np.array([(table := _table(unit, joints)).T @ table for unit in units])


def _solve(sums: FloatArray, joints: FloatArray) -> FloatArray:
    """Heights (curves, joints), from each curve's sums of products of the columns of `_table`."""
    widths = np.diff(joints)[:, None]
    slopes = np.diff(np.eye(len(joints)), axis=0) / widths
    bends = np.diff(slopes, axis=0) * np.minimum(widths[1:], widths[:-1])
    inverse = np.linalg.pinv(sums[:, :-1, :-1] + STIFFNESS * bends.T @ bends, 1e-10, hermitian=True)
    return (inverse @ sums[:, :-1, -1:])[..., 0]
