"""Time 1,000 creep paths to failure: the particle filter's forecast against ProgPy's predictor.

Usage: python tests/benchmarks/paths_to_failure.py
"""

import math
import time

import numpy as np
from progpy import PrognosticsModel
from progpy.predictors import MonteCarlo
from threadpoolctl import threadpool_limits

import rulcore
from rulcore.simulate.registry import simulate

PATHS = 1000
ROUNDS = 51
RNG = np.random.default_rng(0)


class Blade(PrognosticsModel):
    inputs, states, outputs, events = [], ["strain"], ["strain"], ["failure"]

    def initialize(self, u=None, z=None):
        return self.StateContainer({"strain": 0.0})

    def next_state(self, x, u, dt):
        speed = RNG.normal(100 * math.pi, math.pi)
        stress = 1068e-6 * speed**2 + RNG.gamma(10, 2)
        rate = 7.2e-3 * math.exp(-290e3 / (8.314 * RNG.normal(1100, 11))) * stress**6
        return self.StateContainer({"strain": x["strain"] + rate * dt})

    def output(self, x):
        return self.OutputContainer({"strain": x["strain"]})

    def threshold_met(self, x):
        return {"failure": x["strain"] >= 1.5}


def with_progpy():
    blade = Blade()
    start = time.perf_counter()
    prediction = MonteCarlo(blade).predict(
        blade.initialize(), n_samples=PATHS, dt=5.0, save_freq=1e9
    )
    return time.perf_counter() - start, np.mean(prediction.time_of_event.key("failure"))


def with_rulcore():
    """A whole forecast from a blade's first reading, with its quantiles and variance parts."""
    fleet = simulate("blade", 5)
    model = rulcore.create(
        "particle-filter",
        physics="norton",
        constants={"a_spread": 0, "n_spread": 0},
        priors="given",
        start=[0, 0],
        noise=0.02,
        particles=PATHS,
    ).fit(fleet)
    new = fleet.where(np.arange(len(fleet)) == 0)
    seconds = []
    for _ in range(ROUNDS):
        start = time.perf_counter()
        forecast = model.predict(new)
        seconds.append(time.perf_counter() - start)
    return np.median(seconds), forecast.time[0] + forecast.mean[0]


if __name__ == "__main__":
    with threadpool_limits(1):
        (ours, our_life), (theirs, their_life) = with_rulcore(), with_progpy()
    print(f"{PATHS:,} Norton creep paths to failure, one thread:")
    print(f"  rulcore {1000 * ours:.0f} ms (median of {ROUNDS}), mean life {our_life:.0f} days")
    print(f"  ProgPy {theirs:.1f} s, mean life {their_life:.0f} days: {theirs / ours:.0f} times")
