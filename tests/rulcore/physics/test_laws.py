import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.stats import ks_2samp

from rulcore.physics.drift import ExponentialDrift, LinearDrift, ParisLaw
from rulcore.physics.norton import NortonCreep


@given(
    law=st.sampled_from([LinearDrift, ExponentialDrift, ParisLaw]),
    log_life=st.floats(-1, 1),
    shape=st.floats(-1, 4) | st.sampled_from([0.0, 2.0]),
)
def test_a_unit_reaches_the_threshold_at_the_end_of_its_life(law, log_life, shape):
    physics = law().scaled_to(start=2.0, threshold=9.0, life=300.0)
    parameters = {"log_life": log_life, "curvature": shape, "exponent": shape}
    span = 0, 300 * np.exp(log_life)
    exact = solve_ivp(lambda t, x: physics.rate(x, t, parameters), span, [2.0], rtol=1e-8)
    assert exact.y[0, -1] == pytest.approx(9, rel=1e-5)

    level, step = np.array([2.0]), span[1] / 100
    for done in range(100):
        level = physics.drift(level, done * step, parameters, step)
    assert level[0] == pytest.approx(9, rel=0.005)


def test_a_given_constant_outlasts_scaling():
    physics = LinearDrift(life=5).scaled_to(start=2.0, threshold=9.0, life=300.0)
    assert (physics.start, physics.life) == (2, 5)


def test_nortons_rate_by_hand_without_scatter():
    calm = NortonCreep(temperature_spread=0, speed_spread=0, fluctuation_scale=1e-9)
    stress = 1068 * (100 * np.pi) ** 2 / 1e6
    expected = 7.2e-3 * np.exp(-290e3 / (8.314 * 1100)) * stress**6
    assert calm.rate(0, 0, {"a": 7.2e-3, "n": 6.0}) == pytest.approx(expected)


def test_nortons_mean_rate_is_that_of_its_random_rates():
    creep, parameters = NortonCreep(), {"a": 7.2e-3, "n": 6.0}
    rates = creep.random_rates(parameters, (400_000,), np.random.default_rng(0))
    assert creep.rate(0, 0, parameters) == pytest.approx(rates.mean(), rel=0.003)


def test_nortons_table_has_the_distribution_of_its_draws():
    creep, rng, zero = NortonCreep(), np.random.default_rng(0), np.zeros(400_000)
    parameters = {"a": zero + 7.2e-3, "n": zero + 6.0}
    [tabled], drawn = (
        creep.walk(zero, zero, parameters, 5, 1, rng),
        creep.advance(zero, zero, parameters, 5, rng),
    )
    assert tabled.mean() == pytest.approx(5 * creep.rate(0, 0, {"a": 7.2e-3, "n": 6.0}), rel=0.002)
    assert tabled.std() == pytest.approx(drawn.std(), rel=0.01)
    assert ks_2samp(tabled, drawn).statistic < 0.005
