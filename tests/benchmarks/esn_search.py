"""The cost of scoring ESN candidates, beside reservoirpy, and of the whole search.

Run it with `make bench`, on an idle machine. It uses FD002 if the pipeline has prepared it, and
the simulated fleet if not.
"""

import resource
import sys
import time

import numpy as np
from reservoirpy.nodes import Reservoir, Ridge
from threadpoolctl import threadpool_limits

from rulcore import metrics, read_fleet
from rulcore.models.esn.search import GENES, Trial, decode, search_architectures
from rulcore.models.esn.settings import EsnSettings
from rulcore.models.esn.training_data import TrainingData
from rulcore.parallel import thread_count
from rulcore.simulate.registry import simulate
from tasks import layout

CANDIDATES = 40
ROUNDS = 3
SETTINGS = EsnSettings.parse({"search": {"population": 200, "generations": 50}}, "benchmark")


def score_with_reservoirpy(architecture, data):
    """The same trial, less the output feedback, with which reservoirpy would be slower still."""
    reservoir = Reservoir(
        units=architecture.size,
        sr=architecture.spectral_radius,
        rc_connectivity=architecture.connectivity,
        input_scaling=architecture.input_scaling,
        input_connectivity=1.0,
        bias=architecture.input_shift,
        seed=0,
    )
    states = reservoir.run([run.inputs for run in data.train + data.tune])
    train, tune = np.vstack(states[: len(data.train)]), np.vstack(states[len(data.train) :])
    target = np.concatenate([run.rul for run in data.train])[:, None]
    readout = Ridge(ridge=SETTINGS.readout.ridge * len(train)).fit(train, target)
    truth, predicted = np.concatenate([run.rul for run in data.tune]), readout.run(tune).ravel()
    return metrics.cra(truth, predicted), metrics.alpha_lambda(truth, predicted)


def seconds(action):
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def compare_with_reservoirpy(data):
    genes = np.random.default_rng(0).random((CANDIDATES, len(GENES)))
    genes[:, 0] = np.linspace(0, 1, CANDIDATES)
    population = [decode(row, SETTINGS.search.ranges) for row in genes]
    trial = Trial.of(data, SETTINGS.readout, seed=0)
    contenders = {
        "rulcore": lambda: [trial.score(each, seed=0) for each in population],
        "reservoirpy": lambda: [score_with_reservoirpy(each, data) for each in population],
    }
    with threadpool_limits(1):
        trial.score(population[0], seed=0)  # loads the compiled code
        rounds = [[seconds(run) for run in contenders.values()] for _ in range(ROUNDS)]
    ours, theirs = 1000 * np.median(rounds, axis=0) / CANDIDATES
    print(f"{CANDIDATES} candidates of 20 to 200 neurons, one thread, median of {ROUNDS} rounds:")
    print(f"  rulcore {ours:.1f} ms each, reservoirpy {theirs:.0f} ms: {theirs / ours:.1f} times")


def time_whole_search(data):
    took = seconds(lambda: search_architectures(data, SETTINGS.search, SETTINGS.readout, seed=0))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"200 chromosomes, 50 generations, {thread_count()} threads:")
    print(f"  {took:.0f} s, peak memory {megabytes:.0f} MB")


if __name__ == "__main__":
    path = layout.fleet("cmapss", "FD002")
    fleet = read_fleet(path) if path.exists() else simulate("fleet", 110)
    data = TrainingData.of(fleet.select(fleet.units[:110]), SETTINGS.inputs, SETTINGS.tune_share, 0)
    steps = sum(len(run.rul) for run in data.train + data.tune)
    print(f"{'FD002' if path.exists() else 'Simulated fleet'}: 110 units, {steps} steps")
    compare_with_reservoirpy(data)
    time_whole_search(data)
