"""The few combinations of the signals in which units differ most, set against the noise."""

from collections.abc import Sequence

import numpy as np

from rulcore.arrays import FloatArray
from rulcore.models.path.records import Record
from rulcore.models.path.shapes import BENDS, progress

UNITS_FOR_A_DIMENSION = 8
LEAST_NOISE = 1e-5  # of a signal's variance
ROUGH_BENDS = BENDS[::5]


def find_directions(records: Sequence[Record], most: int, lead: int | None) -> FloatArray:
    """(signals, dimensions), with uncorrelated noises. The signal `lead` is the first, alone."""
    signals = records[0].values.shape[1]
    whitening: FloatArray = np.eye(signals)
    for _ in range(2):  # the fits and the noise around them each need the other
        starts, changes, noise = _rough_fits(records, whitening)
        whitening = _whitening(noise, lead or 0)
    starts, changes = (starts - starts.mean(axis=0)) @ whitening, changes @ whitening
    fixed = int(lead is not None)
    spread = (starts.T @ starts + changes.T @ changes)[fixed:, fixed:]
    axes = np.linalg.eigh(spread)[1][:, ::-1]
    directions = np.hstack([whitening[:, :fixed], whitening[:, fixed:] @ axes])
    directions = directions[:, : min(most, 1 + len(records) // UNITS_FOR_A_DIMENSION)]
    strongest = directions[np.abs(directions).argmax(axis=0), np.arange(directions.shape[1])]
    return directions * np.sign(strongest)  # the solver's own signs are arbitrary


def fit_lines(record: Record, curves: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """For each of `curves` (curves, bins): the intercepts, slopes and squares explained."""
    share = record.weight / record.weight.sum()
    centre = curves @ share
    centred = curves - centre[:, None]
    spread = np.maximum(centred**2 @ share, 1e-9)[:, None]
    slopes = (centred * share) @ record.values / spread
    return share @ record.values - centre[:, None] * slopes, slopes, spread * slopes**2


def _rough_fits(
    records: Sequence[Record], whitening: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """An exponential through each record, whether or not it ends in failure."""
    signals = len(whitening)
    starts, changes, scatter, freedom = [], [], np.zeros((signals, signals)), 0
    for record in records:
        curves = progress("exponential", ROUGH_BENDS, record.time / max(record.time[-1], 1e-9))
        best = fit_lines(record.projected(whitening), curves)[2].sum(axis=1).argmax()
        # The sharpest curves fit one stray reading, so the change is that between the outer fifths.
        curve = curves[best : best + 1]
        (start,), (slope,), _ = fit_lines(record, curve)
        fifth = max(len(record.time) // 5, 1)
        early, late = curve[0, :fifth].mean(), curve[0, -fifth:].mean()
        starts.append(start + early * slope)
        changes.append((late - early) * slope)
        residuals = record.values - start - curve.T * slope
        scatter += (record.weight * residuals.T) @ residuals
        freedom += max(len(record.time) - 2, 0)
    # With little to go on, the signals' noises are taken as independent.
    noise = (scatter + signals * np.diag(np.diag(scatter)) / max(freedom, 1)) / (freedom + signals)
    return np.array(starts), np.array(changes), noise + LEAST_NOISE * np.eye(signals)


def _whitening(noise: FloatArray, first: int) -> FloatArray:
    order = np.roll(np.arange(len(noise)), -first)
    whitening = np.empty_like(noise)
    whitening[order] = np.linalg.inv(np.linalg.cholesky(noise[np.ix_(order, order)])).T
    return whitening
