"""Filling in a missing reading from the other signals of the same row."""

from dataclasses import dataclass

import numpy as np

from rulcore.arrays import FloatArray

LEAST_VARIANCE = 1e-3  # in any direction, as a share of the mean
CHUNK = 4096  # rows


@dataclass(frozen=True)
class GapFiller:
    """The Gaussian conditional mean. Unlike a held value, it keeps up after a sensor has died."""

    mean: FloatArray
    precision: FloatArray

    @classmethod
    def fit(cls, values: FloatArray) -> "GapFiller":
        mean, known = np.nanmean(values, axis=0), 1.0 - np.isnan(values)
        deviations = np.nan_to_num(values - mean)
        covariance = deviations.T @ deviations / np.maximum(known.T @ known, 1)
        variances, axes = np.linalg.eigh(covariance)
        return cls(mean, axes / np.maximum(variances, LEAST_VARIANCE * variances.mean()) @ axes.T)

    def fill(self, values: FloatArray) -> FloatArray:
        """A row with no reading at all stays missing."""
        filled, missing = values.copy(), np.isnan(values)
        partial = np.flatnonzero(missing.any(axis=1) & ~missing.all(axis=1))
        for start in range(0, len(partial), CHUNK):
            rows = partial[start : start + CHUNK]
            gaps = missing[rows]
            system = np.where(gaps[:, :, None], self.precision, np.eye(len(self.mean)))
            known = np.nan_to_num(values[rows] - self.mean)
            solved = self.mean + np.linalg.solve(system, known[..., None])[..., 0]
            filled[rows] = np.where(gaps, solved, values[rows])
        return filled
