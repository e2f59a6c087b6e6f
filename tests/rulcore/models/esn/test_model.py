from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import rulcore
from rulcore.models.esn.inputs import InputMaker
from rulcore.models.esn.network import Network
from rulcore.models.esn.reservoir import Architecture
from rulcore.models.esn.search import Trial, decode
from rulcore.models.esn.settings import EsnSettings, Ranges
from rulcore.models.esn.training_data import TrainingData
from rulcore.models.esn.variance import tuning_residuals
from tests.fleets import TINY_ESN, machines

HISTORY = machines(40)
DEFAULTS = EsnSettings()


def fit(fleet, **settings):
    return rulcore.create("esn", **TINY_ESN | settings).fit(fleet)


@pytest.fixture(scope="module")
def model():
    return fit(HISTORY)


@pytest.fixture(scope="module")
def data():
    return TrainingData.of(HISTORY, DEFAULTS.inputs, DEFAULTS.tune_share, seed=0)


def test_the_search_covers_all_eight_parameters():
    ranges = Ranges()
    for corner in (0, 1):
        architecture = vars(decode(np.full(8, float(corner)), ranges))
        assert architecture == pytest.approx({name: ends[corner] for name, ends in ranges})


def test_a_diverging_network_scores_without_raising(data, monkeypatch):
    def unstable(reservoir, lesson, ridge):
        return Network(reservoir, np.full(reservoir.size + lesson.batch.inputs.shape[1] + 2, 50.0))

    monkeypatch.setattr(Network, "train", unstable)
    scores = Trial.of(data, DEFAULTS.readout, seed=0).score(Architecture(9, 0.9, 0.5, 0.01, 0), 0)
    assert np.isnan(scores).all()


def test_signals_that_do_not_degrade_are_left_out(model):
    assert sorted(model.state.input_maker.scorer.kept) == [0, 1, 2, 3]


def test_each_window_is_the_members_memory_capacity(model):
    ensemble = model.state.ensemble
    assert list(ensemble.windows) == [round(member.memory_capacity) for member in ensemble.members]


def test_a_tuning_unit_is_not_its_own_neighbour(model, data):
    ensemble = replace(model.state.ensemble, neighbours=1)
    honest = np.concatenate([run.squared for run in tuning_residuals(ensemble, data.tune)])
    inputs = [run.inputs for run in data.tune]
    leaky = ensemble.predict(inputs, [np.arange(len(run)) for run in inputs])
    assert np.mean((leaky - np.concatenate([run.rul for run in data.tune])) ** 2) < honest.mean()


def test_intervals_cover_unseen_units(model):
    assert 0.82 < rulcore.evaluate(model, machines(60, seed=5))["picp"] < 0.98


def test_notes_mark_the_fallback_and_unseen_conditions(model):
    unit = machines(1, seed=3)
    notes = model.predict(unit).note
    assert (notes[0], notes[-1]) == ("from age alone: no onset of degradation confirmed", "")
    shifted = replace(unit, conditions=unit.conditions + 0.5)
    assert "unseen operating conditions" in model.predict(shifted, last_only=True).note[0]


NEAR_THE_END = machines(12, seed=6).where(machines(12, seed=6).rul >= 5)


def with_signals(fleet, rows, value):
    signals = fleet.signals.copy()
    signals[rows] = value
    return replace(fleet, signals=signals)


def test_a_wild_early_reading_does_not_hide_the_onset(model):
    clean = model.predict(NEAR_THE_END, last_only=True)
    spiked = model.predict(with_signals(NEAR_THE_END, NEAR_THE_END.time == 5, -999), last_only=True)
    np.testing.assert_allclose(spiked.median, clean.median, atol=1.5)


def test_silent_or_faulty_sensors_count_down_with_a_note(model):
    before = model.predict(NEAR_THE_END.where(NEAR_THE_END.rul >= 15), last_only=True)
    for value in (np.nan, -999):
        after = model.predict(
            with_signals(NEAR_THE_END, NEAR_THE_END.rul < 15, value), last_only=True
        )
        np.testing.assert_allclose(after.median, np.maximum(before.median - 10, 0), atol=1e-9)
        assert all("no usable reading" in note for note in after.note)
    assert all("a reading out of range" in note for note in after.note)


def test_a_worn_unit_is_recognised_from_its_last_few_readings(model):
    forecast = model.predict(NEAR_THE_END.where(NEAR_THE_END.rul < 13), last_only=True)
    assert np.abs(forecast.median - 5).mean() < 5
    assert np.mean([note.startswith("outside experience") for note in forecast.note]) > 0.8
    assert all("the record starts late" in note for note in forecast.note)
    one_reading = model.predict(NEAR_THE_END.where(NEAR_THE_END.rul == 5))
    assert all(note.startswith("from age alone") for note in one_reading.note)


def test_another_reading_interval_gets_a_note(model):
    sparse = NEAR_THE_END.where(NEAR_THE_END.time % 5 == 1)
    assert all("another interval" in note for note in model.predict(sparse, last_only=True).note)


def test_offsets_between_units_are_taken_off_and_wear_is_not():
    offsets = np.random.default_rng(0).normal(size=(40, 1))[HISTORY.unit_index]
    damage = np.exp(-HISTORY.rul / 20)[:, None] + np.random.default_rng(1).normal(
        0, 0.02, (len(HISTORY), 5)
    )
    shares = [
        InputMaker.fit(replace(HISTORY, signals=signals), DEFAULTS.inputs).own_baseline
        for signals in (damage + 0.3 * offsets, damage)
    ]
    assert shares[0] >= 0.9
    assert shares[1] <= 0.5


def test_signals_that_tell_nothing_get_a_warning(caplog):
    fit(HISTORY)
    assert not caplog.text
    fit(replace(HISTORY, signals=np.random.default_rng(0).normal(size=HISTORY.signals.shape)))
    assert "Check that the signals show wear" in caplog.text


def test_three_short_unevenly_read_units_are_enough(caplog):
    rng = np.random.default_rng(0)
    wear = np.arange(1.0, 9)
    units = [
        pd.DataFrame({"unit": pace, "time": pace * np.cumsum(rng.uniform(1, 3, 8)), "wear": wear})
        for pace in (1.0, 1.2, 1.5)
    ]
    fleet = rulcore.read_fleet(units)
    mean = fit(fleet).predict(fleet).mean.reshape(3, 8)
    assert (mean[:, 0] > mean[:, -1]).all()
    assert "coverage is uncertain" in caplog.text


def test_young_running_units_are_not_taken_for_failed(caplog):
    young = machines(50).where(machines(50).time <= 5).to_frame().assign(rul=np.nan)
    mixed = rulcore.read_fleet([HISTORY.to_frame(), young[young.unit.astype(int) > 40]])
    probe = machines(2, seed=4)
    np.testing.assert_allclose(
        fit(mixed).predict(probe).mean, fit(HISTORY).predict(probe).mean, 0.01
    )
    assert "10 still running" in caplog.text


def test_constant_signals_are_refused():
    with pytest.raises(rulcore.InputError, match="constant"):
        fit(replace(HISTORY, signals=np.ones_like(HISTORY.signals)))
