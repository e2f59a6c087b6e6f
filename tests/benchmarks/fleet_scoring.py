"""`rul predict` with `auto` on large fleets of 200 readings and 24 signals, start-up included."""

import tempfile
from contextlib import chdir
from pathlib import Path

import rulcore
from rulcore.io.export import write_parts
from rulcore.parallel import thread_count
from rulcore.simulate.registry import simulate
from tests.flows.toy import RUL
from tests.measuring import cost_of

MACHINE = {"sensors": 24, "mean_life": 350, "life_spread": 0.15}
READINGS = 200


def thousands_of_units(thousands):
    for seed in range(1, thousands + 1):
        table = simulate("fleet", 1000, seed=seed, **MACHINE).to_frame().drop(columns="rul")
        yield table[table.time <= READINGS].assign(unit=lambda t, n=seed: f"{n}-" + t.unit)


if __name__ == "__main__":
    history = simulate("fleet", 100, **MACHINE)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for name in ("auto", "boosted"):
            model = rulcore.create(name).fit(history)
            model.save(name)
            if name == "auto":
                print(f"rul predict on {thread_count()} cores; auto is {model.state.choice.blend}:")
        for thousands, models in {1: ["auto"], 10: ["auto", "boosted"], 40: ["auto"]}.items():
            write_parts(thousands_of_units(thousands), path := Path("units.parquet"))
            for name in models:
                took, peak = cost_of(RUL, "predict", name, path, "--out", "forecast.parquet")
                rate = 1000 * thousands / took
                print(f"  {name}, {thousands},000 units: {took:.1f} s, {rate:.0f}/s, {peak:.0f} MB")
