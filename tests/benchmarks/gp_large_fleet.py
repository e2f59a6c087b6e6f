"""Time and memory of fitting `gp-state`, with its defaults, to ever larger fleets.

Run it with `make bench`, on an idle machine.
"""

import resource
import sys
import time

import rulcore
from rulcore.simulate.registry import simulate

UNITS = (100, 1000, 4000)


def peak_megabytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


if __name__ == "__main__":
    print("gp-state on simulated blades, with the choice of prior; peak of the whole process:")
    test = simulate("blade", 100, seed=1)
    for units in UNITS:
        fleet, start = simulate("blade", units), time.process_time()
        model = rulcore.create("gp-state").fit(fleet)
        took, peak = time.process_time() - start, peak_megabytes()
        coverage = rulcore.evaluate(model, test.where(test.rul > 0))["picp"]
        print(
            f"  {units} units, {len(fleet)} rows: {took:.0f} CPU-seconds, {peak:.0f} MB; "
            f"coverage at 90 % of 100 other blades {coverage:.2f}"
        )
