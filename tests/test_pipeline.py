"""The real graph, at a tiny size, by `dvc repro` and by `rul run`."""

import json
import os
import re
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
import yaml

from flows.workspace import create_workspace
from rulcore import metrics
from rulcore.settings import flatten, nest
from tasks.esn.variants import VARIANTS
from tests.fleets import TINY_ESN
from tests.flows.toy import SETTINGS, wait_until
from tests.imports import ROOT

TINY = {
    "simulate": {"units": 40, "fleet": {"mean_life": 80}},
    "esn": nest(TINY_ESN) | {"units": {"train": 12, "tune": 12, "holdout": 12}},
}
BIN = Path(sys.executable).parent


class Workspace:
    def __init__(self, folder):
        self.folder = folder
        create_workspace(folder, ROOT, json.loads(json.dumps(TINY)))
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith(SETTINGS)}
        self.environment |= {"RUL_OFFLINE": "1", "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}

    def run(self, line, code=0):
        done = subprocess.run(
            line.split(), cwd=self.folder, env=self.environment, capture_output=True, text=True
        )
        assert done.returncode == code, done.stderr
        assert "Traceback" not in done.stderr
        return done

    def repro(self):
        """The stages that `dvc repro` runs."""
        return set(re.findall(r"Running stage '(.*)'", self.run("dvc repro").stdout))

    def edit(self, changes, without=None):
        params = flatten(yaml.safe_load((self.folder / "params.yaml").read_text())) | changes
        params.pop(without, None)
        (self.folder / "params.yaml").write_text(yaml.safe_dump(nest(params)))

    def results(self):
        return json.loads((self.folder / "data/results/esn.json").read_text())

    def mlflow_runs(self):
        with closing(sqlite3.connect(self.folder / ".rul/mlflow/mlflow.db")) as database:
            return sorted(name for [name] in database.execute("SELECT name FROM runs"))


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path)


def test_with_no_data_then_with_downloads_switched_off(workspace):
    output = workspace.run("rul run").stdout
    assert "quick size" in output
    assert re.search(r"Left out.*download@cmapss.*esn-search@FD002", output)
    assert "RUL_DATA_DIR" in output
    assert list(workspace.results()) == ["fleet"]
    published = workspace.mlflow_runs()
    assert published == sorted(f"fleet {variant} (quick)" for variant in VARIANTS)

    refusal = workspace.run("dvc repro", code=255).stderr
    assert "RUL_DATA_DIR" in refusal
    assert "`download: []`" in refusal

    workspace.edit({"datasets.download": []}, without="datasets.esn.FD002")
    assert workspace.repro() == {"esn-results", "publish"}
    assert workspace.repro() == {"publish"}
    assert workspace.mlflow_runs() == published

    workspace.edit({"esn.level": 0.8})
    assert workspace.repro() == {"esn-evaluate@fleet", "esn-results", "publish"}
    assert workspace.results()["fleet"]["esn-mve"]["level"] == 0.8


def test_the_turbofans_from_text_to_results(workspace, data_dir):
    workspace.environment["RUL_DATA_DIR"] = str(data_dir)
    workspace.edit({}, without="datasets.esn.fleet")
    workspace.run("dvc repro esn-results")

    test_set = pd.read_parquet(workspace.folder / "data/fleets/cmapss/FD004-test.parquet")
    assert test_set.unit.nunique() == 248
    assert test_set.groupby("unit", sort=False).rul.last()[:2].tolist() == [22, 39]

    scores = workspace.results()["FD002"]
    assert list(scores) == list(VARIANTS)
    rows = pd.read_parquet(workspace.folder / "data/forecasts/esn/FD002/local.parquet")
    assert set(rows.unit) == {str(engine) for engine in range(25, 37)}  # after the 24 that learn
    rows = rows[rows.scored]
    cra = metrics.cra(rows.rul.to_numpy(), rows.rul_median.to_numpy(), rows.unit.to_numpy())
    local = scores["local"]
    assert local["cra"] == pytest.approx(cra)
    assert cra > 0.4
    assert local["individual_error"] - local["ambiguity"] == pytest.approx(local["rmse"] ** 2)
    figures = (workspace.folder / "data/results/esn/FD002").glob("*.png")
    assert {figure.name for figure in figures} == {"pareto.png", "bands.png"}


def test_a_killed_search_resumes_and_ends_the_same(workspace):
    search = "python -m tasks esn.search simulated fleet"
    outcome = workspace.folder / "data/searches/esn/fleet/manifest.json"
    checkpoint = workspace.folder / ".rul/checkpoints/esn-fleet.npz"
    workspace.edit({"esn.search.generations": 150})
    workspace.run("python -m tasks simulate")
    with subprocess.Popen(search.split(), cwd=workspace.folder, env=workspace.environment) as first:
        wait_until(checkpoint.exists)
        first.send_signal(signal.SIGKILL)
    assert not outcome.exists()

    assert "resuming after generation" in workspace.run(search).stderr
    resumed = outcome.read_text()
    assert "resuming" not in workspace.run(search).stderr
    assert outcome.read_text() == resumed
