"""What every registered model must do. A new model joins by having an entry in `CASES`."""

import subprocess
import sys
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import rulcore
from rulcore.columns import Threshold
from tests.fleets import TINY_ESN, machines

CASES = {
    "esn": ("esn", TINY_ESN),
    "esn-ann": ("esn", TINY_ESN | {"variance.method": "ann"}),
    "esn-static": (
        "esn",
        TINY_ESN | {"variance.method": "linear", "ensemble.aggregation": "static"},
    ),
}
HISTORY, IN_SERVICE = machines(26), machines(4, seed=1)

pytestmark = pytest.mark.parametrize("case", CASES)


def new(case, **options):
    name, settings = CASES[case]
    return rulcore.create(name, **settings | options)


@cache
def fitted(case):
    return new(case).fit(HISTORY)


def assert_same(first, second, tolerance=1e-9):
    np.testing.assert_allclose(first.knots, second.knots, rtol=tolerance, atol=tolerance)
    assert list(first.note) == list(second.note)


def test_every_registered_model_has_a_case(case):
    assert {name for name, _ in CASES.values()} == set(rulcore.model_names())
    assert new(case).name == CASES[case][0]


@pytest.mark.parametrize("age", [1, 9, 20, 35, 50])
def test_causal(case, age):
    early = IN_SERVICE.time <= age
    assert_same(
        fitted(case).predict(IN_SERVICE.where(early)), fitted(case).predict(IN_SERVICE)[early]
    )


@pytest.mark.parametrize("age", [42, 47, 60])
def test_causal_on_a_record_that_starts_late(case, age):
    late = IN_SERVICE.where(IN_SERVICE.time > 40)
    early = late.time <= age
    assert_same(fitted(case).predict(late.where(early)), fitted(case).predict(late)[early])


def test_blind_to_the_true_remaining_life(case):
    unlabelled = replace(IN_SERVICE, failure_time=np.full(4, np.nan))
    assert_same(fitted(case).predict(unlabelled), fitted(case).predict(IN_SERVICE), 0)


def test_independent_of_other_units_their_order_and_earlier_calls(case):
    model = fitted(case)
    together = model.predict(IN_SERVICE)
    for unit in reversed(IN_SERVICE.units):
        assert_same(model.predict(IN_SERVICE.select([unit])), together[together.unit == unit])
    renamed = IN_SERVICE.to_frame().assign(unit=lambda table: 9 - table.unit.astype(int))
    reordered = model.predict(rulcore.read_fleet(renamed))
    assert_same(reordered[reordered.unit == "8"], together[together.unit == "1"])
    assert_same(model.predict(IN_SERVICE), together, 0)


def test_last_rows_alone_get_the_same_forecast(case):
    every_row = fitted(case).predict(IN_SERVICE)
    assert_same(fitted(case).predict(IN_SERVICE, last_only=True), every_row[IN_SERVICE.last_rows])


def test_repeatable_on_any_number_of_cores(case, monkeypatch):
    expected = fitted(case).predict(IN_SERVICE)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert_same(new(case).fit(HISTORY).predict(IN_SERVICE), expected, 0)


def test_the_same_after_loading_in_a_fresh_process(case, tmp_path):
    fitted(case).save(tmp_path / "model")
    IN_SERVICE.to_frame().to_parquet(tmp_path / "fleet.parquet")
    program = (
        "import numpy, rulcore;"
        "forecast = rulcore.load('model').predict(rulcore.read_fleet('fleet.parquet'));"
        "numpy.save('knots', forecast.knots)"
    )
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
    expected = fitted(case).predict(IN_SERVICE).knots
    np.testing.assert_allclose(np.load(tmp_path / "knots.npy"), expected, rtol=1e-12, atol=1e-12)
    assert {path.suffix for path in (tmp_path / "model").iterdir()} == {".json", ".npz"}


def test_complete_from_the_first_reading(case):
    forecast = fitted(case).predict(IN_SERVICE)
    assert (list(forecast.unit), list(forecast.time)) == (
        list(IN_SERVICE.unit),
        list(IN_SERVICE.time),
    )
    first = forecast[forecast.time == 1]
    assert all(note.startswith("from age alone") for note in first.note)
    lower, upper = first.interval(0.9)
    assert (lower < np.median(HISTORY.failure_time)).all()
    assert (upper > np.median(HISTORY.failure_time)).all()


def test_complete_with_missing_readings(case):
    rng = np.random.default_rng(0)

    def holed(fleet):
        signals, conditions = (
            np.where((rng.random(part.shape) < 0.1) | (fleet.time < 3)[:, None], np.nan, part)
            for part in (fleet.signals, fleet.conditions)
        )
        return replace(fleet, signals=signals, conditions=conditions)

    assert np.isfinite(new(case).fit(holed(HISTORY)).predict(holed(IN_SERVICE)).mean).all()


def test_free_of_the_units_of_time_and_signals(case):
    def rescaled(fleet):
        return replace(
            fleet,
            time=fleet.time * 3.7,
            failure_time=fleet.failure_time * 3.7,
            signals=fleet.signals * [1e3, 1e-4, -2, 1, 0.3] + [0, 0, 32, -273, 0],
            conditions=fleet.conditions * 50,
        )

    forecast = new(case).fit(rescaled(HISTORY)).predict(rescaled(IN_SERVICE))
    assert_same(
        replace(forecast, knots=forecast.knots / 3.7), fitted(case).predict(IN_SERVICE), 1e-4
    )


def test_the_newest_reading_counts(case):
    fleet = IN_SERVICE.where(IN_SERVICE.rul >= 8)
    signals = fleet.signals.copy()
    signals[fleet.last_rows] *= 1.002
    changed = fitted(case).predict(replace(fleet, signals=signals), last_only=True)
    assert (changed.mean != fitted(case).predict(fleet, last_only=True).mean).all()


def test_better_than_age_alone_late_in_life(case):
    fleet = machines(20, seed=2)
    late = fleet.rul < 15
    error = fitted(case).predict(fleet).mean[late] - fleet.rul[late]
    assert np.abs(error).mean() < 0.5 * fleet.failure_time.std()


def test_a_unit_older_than_any_gets_a_note(case):
    ancient = replace(IN_SERVICE, time=IN_SERVICE.time + 10_000)
    assert all("older than" in note for note in fitted(case).predict(ancient).note)


def test_a_cap_bounds_the_forecast(case):
    assert new(case, rul_cap=30).fit(HISTORY).predict(IN_SERVICE).knots.max() == 30


def test_a_unit_past_the_threshold_has_no_life_left(case):
    level = float(np.median(HISTORY.signals[:, 0]))
    columns = replace(HISTORY.columns, threshold=Threshold("sensor_1", level, rising=True))
    last = new(case).fit(replace(HISTORY, columns=columns)).predict(IN_SERVICE, last_only=True)
    assert last.knots.max() == 0
    assert set(last.note) == {"already past the failure threshold"}


def test_misuse_is_explained(case):
    with pytest.raises(rulcore.InputError, match="not fitted"):
        new(case).predict(IN_SERVICE)
    with pytest.raises(rulcore.InputError, match="failed units"):
        new(case).fit(replace(IN_SERVICE, failure_time=np.full(4, np.nan)))
    with pytest.raises(rulcore.InputError, match="sensor_1"):
        fitted(case).predict(rulcore.read_fleet(IN_SERVICE.to_frame().drop(columns="sensor_1")))
