"""Clocks and scales for the benchmarks. Run them with `make bench`, on an idle machine."""

import os
import resource
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

TURBOFANS = Path(os.environ.get("RUL_DATA_DIR", "data/raw"), "cmapss").absolute()
BYTES = 1 if sys.platform == "darwin" else 1024  # in the unit of ru_maxrss
# A child starts with its parent's peak memory, so a small process stands between the two.
WATCH = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def seconds(action):
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def in_turns(actions, rounds):
    """The median seconds of each. Taking turns shares any disturbance out among them."""
    return np.median([[seconds(action) for action in actions] for _ in range(rounds)], axis=0)


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * BYTES / 1e6


def cost_of(*command):
    """The seconds and the peak megabytes of a whole process."""
    start = time.perf_counter()
    done = subprocess.run([sys.executable, "-c", WATCH, *command], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return time.perf_counter() - start, int(done.stdout) * BYTES / 1e6
