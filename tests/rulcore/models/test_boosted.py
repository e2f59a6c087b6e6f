from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.linear_model import Ridge

import rulcore
from rulcore.models.boosted.features import BASELINE, summaries
from rulcore.models.boosted.smooth import Line
from rulcore.models.boosted.spread import Spread
from tests.fleets import forecast_of, machines


def test_moving_averages_at_uneven_steps_are_those_of_pandas():
    rng = np.random.default_rng(0)
    time, values = np.sort(rng.uniform(0, 1, 40)), rng.normal(size=(40, 2))
    both = np.tile(time, 2), np.vstack([100 * values, values]), np.repeat([0, 1], 40)
    found = summaries(*both, np.arange(40, 80), np.array([0.1]))
    halflife = pd.Timedelta(days=0.1 * np.log(2))
    averages = pd.DataFrame(values).ewm(halflife=halflife, times=pd.to_datetime(time, unit="D"))
    np.testing.assert_allclose(found[:, 1], averages.mean(), atol=1e-6)
    np.testing.assert_allclose(found[-1, 0], values[time < time[0] + BASELINE].mean(axis=0))


def test_the_line_is_scikit_learns_ridge_on_standard_scores():
    rng = np.random.default_rng(0)
    inputs, target = rng.normal(size=(50, 3)) * [1, 10, 0.1], rng.normal(size=50)
    expected = Ridge(alpha=0.2 * 50).fit(stats.zscore(inputs), target).predict(stats.zscore(inputs))
    np.testing.assert_allclose(Line.fit(inputs, target, 0.2)(inputs), expected, atol=1e-6)


def test_the_spread_follows_errors_that_grow_with_the_prediction():
    rng = np.random.default_rng(0)
    predicted = rng.uniform(10, 100, 8000)
    truth = predicted * rng.normal(1, 0.1, 8000)
    spread = Spread.fit(predicted, truth, np.arange(8000) % 400, np.inf)
    at = np.array([30.0, 80.0])
    lower, upper = forecast_of(spread.around(at)).interval(0.9)
    assert lower == pytest.approx(at * (1 - 0.1645), rel=0.02)
    assert upper == pytest.approx(at * (1 + 0.1645), rel=0.02)


def test_one_faulty_reading_in_a_small_fleet_does_no_harm():
    fleet, test = machines(6), machines(10, 1)
    signals = fleet.signals.copy()
    signals[100, 0] = 99_999
    model = rulcore.create("boosted", trees=10, members=2)
    clean, spiked = (
        rulcore.evaluate(model.fit(own), test)["rmse"]
        for own in (fleet, replace(fleet, signals=signals))
    )
    assert spiked < 1.2 * clean
