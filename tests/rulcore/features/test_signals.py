"""Filters, ranking and onset."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rulcore.features import ranking
from rulcore.features.filters import exponential_average, hold_last, trailing_windows
from rulcore.features.onset import ZTest


@given(st.integers(0, 1000), st.floats(1, 30))
def test_filters_agree_with_pandas(seed, span):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(40, 3))
    holed = np.where(rng.random(values.shape) < 0.4, np.nan, values)
    expected = pd.DataFrame(values).ewm(span=span).mean()
    np.testing.assert_allclose(exponential_average(values, span), expected, atol=1e-12)
    np.testing.assert_array_equal(hold_last(holed, 9.0), pd.DataFrame(holed).ffill().fillna(9))


def test_early_windows_repeat_the_first_row():
    windows = trailing_windows(np.array([[1.0], [2], [3]]), 2)
    assert windows[..., 0].tolist() == [[1, 1], [1, 2], [2, 3]]


def test_ranking_measures_by_hand():
    # The signals: both rise to 4; one rises and one falls; both zigzag; both are constant.
    first = np.array([[0, 0, 0, 1], [2, 1, 1, 1], [4, 2, 0, 1]], dtype=float)
    second = np.array([[2, 0, 0, 1], [3, -1, 1, 1], [4, -2, 0, 1]], dtype=float)
    assert ranking.monotonicity([first, second]) == pytest.approx([1, 1, 0, 0])
    assert ranking.trendability([first, second]) == pytest.approx([1, 0, 0, 0])
    assert ranking.prognosability([first, second]) == pytest.approx([1, np.exp(-1), 0, 0])


def slow_onset(values, test):
    healthy, alarms = values[: test.baseline], 0
    for row in range(test.baseline + test.window - 1, len(values)):
        recent = values[row - test.window + 1 : row + 1].mean()
        z = (recent - healthy.mean()) / (healthy.std(ddof=1) / np.sqrt(test.window))
        alarms = alarms + 1 if z > test.threshold else 0
        if alarms == test.run:
            return row
    return len(values)


@given(st.integers(0, 1000), st.integers(1, 120), st.integers(1, 4))
def test_the_onset_matches_a_direct_loop(seed, length, run):
    values = np.random.default_rng(seed).normal(size=length) + (np.arange(length) / 60) ** 4
    test = ZTest(baseline=20, window=5, threshold=3, run=run)
    assert test.onset(values) == (slow_onset(values, test) if length > 20 else length)
