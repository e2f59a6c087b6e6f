import numpy as np
import pytest

from rulcore.evaluation import score_forecast
from rulcore.leaderboard import coverage_at, outcomes, standing
from rulcore.metrics import picp
from rulcore.validation import Trial
from tests.fleets import gaussian, machines


@pytest.fixture(scope="module")
def scored():
    fleet = machines(200)
    trial = Trial(fleet, fleet.first_rows)
    return gaussian(np.full(200, 66.0), np.full(200, 12.0)), trial


def test_the_scores_are_the_plain_metrics(scored):
    forecast, trial = scored
    ours, plain = (
        standing(outcomes(forecast, trial, 0.8)),
        score_forecast(forecast, trial.truth, 0.8),
    )
    for name in ("rmse", "mae", "crps", "picp", "mpiw", "units"):
        assert ours[name] == pytest.approx(plain[name])


def test_intervals_resample_units_and_not_rows(scored):
    forecast, trial = scored
    table = outcomes(forecast, trial, 0.9)
    once, repeated = standing(table), standing(table.loc[table.index.repeat(10)])
    assert once == pytest.approx(repeated)
    normal = 2 * 1.96 * trial.truth.std() / np.sqrt(200)
    assert once["bias_high"] - once["bias_low"] == pytest.approx(normal, rel=0.08)


def test_coverage_at_any_level(scored):
    forecast, trial = scored
    levels = np.array([0.1, 0.5, 0.9, 0.98])
    expected = [picp(trial.truth, *forecast.interval(level)) for level in levels]
    assert coverage_at(outcomes(forecast, trial, 0.9), levels) == pytest.approx(expected)
