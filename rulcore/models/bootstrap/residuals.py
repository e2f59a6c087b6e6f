"""The variance that the members' disagreement leaves unexplained: equation 7."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyvander
from scipy.optimize import nnls

from rulcore.arrays import FloatArray
from rulcore.models.bootstrap.prediction import LEAST_STD

REWEIGHTINGS = 8


@dataclass(frozen=True)
class ResidualVariance:
    """A quadratic in the predicted life, and so in the reading if the members are straight.

    Its three terms are what noisy readings, random wear and a pace of each unit's own give.
    """

    life: float  # the unit in which the coefficients measure time
    coefficients: FloatArray

    @classmethod
    def fit(
        cls,
        predicted: FloatArray,
        truth: FloatArray,
        model_variance: FloatArray,
        life: float,
        by_likelihood: bool,
    ) -> "ResidualVariance":
        terms, explained = _terms(predicted / life), model_variance / life**2
        residuals = ((predicted - truth) / life) ** 2 - explained
        if not by_likelihood:
            return cls(life, np.linalg.lstsq(terms, residuals, rcond=None)[0])
        # A squared error scatters in proportion to its mean, so weighting by the inverse of the
        # fitted variance, over and over, maximises the Gaussian likelihood.
        variance = np.ones(len(terms))
        for _ in range(REWEIGHTINGS):
            coefficients, _ = nnls(terms / variance[:, None], residuals / variance)
            variance = explained + np.maximum(terms @ coefficients, LEAST_STD**2)
        return cls(life, coefficients)

    def __call__(self, predicted: FloatArray) -> FloatArray:
        fitted = _terms(predicted / self.life) @ self.coefficients
        return self.life**2 * np.maximum(fitted, LEAST_STD**2)


def _terms(rul: FloatArray) -> FloatArray:
    return polyvander(np.maximum(rul, 0), 2)
