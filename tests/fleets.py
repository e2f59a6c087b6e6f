"""Small fleets and settings that several test modules share."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

import rulcore
from rulcore.forecast import LEVELS, Forecast
from rulcore.simulate.registry import simulate

TINY_ESN = {
    "search.population": 6,
    "search.generations": 2,
    "search.ranges.size": (10, 30),
    "ensemble.members": 4,
    "variance.search.population": 4,
    "variance.search.generations": 1,
}


def machines(units=26, seed=0, **settings):
    return simulate("fleet", units, seed=seed, **{"sensors": 5, "mean_life": 70, **settings})


def fleet_of(lives, failed=True):
    """Units with one reading each, at the given ages."""
    table = pd.DataFrame({"unit": range(len(lives)), "time": lives, "x": 0.0, "failed": failed})
    return rulcore.read_fleet(table)


def forecast_of(knots, **options):
    knots = np.atleast_2d(knots)
    unit = np.array([str(row) for row in range(len(knots))], dtype=object)
    return Forecast(unit, np.zeros(len(unit)), knots, np.full(len(unit), "", object), **options)


def gaussian(mean, std):
    return forecast_of(np.array(mean, ndmin=1)[:, None] + np.outer(std, ndtri(LEVELS)))
