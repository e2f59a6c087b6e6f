from pathlib import Path
from types import SimpleNamespace

import pytest

from rulcore.errors import DataUnavailableError
from tasks import download, layout


def params(sources, **esn):
    return SimpleNamespace(datasets=SimpleNamespace(download=sources, esn=esn))


@pytest.fixture(autouse=True)
def offline_workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RUL_OFFLINE", "1")
    monkeypatch.setenv("RUL_DATA_DIR", "supplied")


def test_the_raw_folder_is_filled():
    Path("supplied/phm08").mkdir(parents=True)
    for name in ("train.txt", "test.txt"):
        Path("supplied/phm08", name).write_text("1 " * 26)
    download.run(params(["phm08"]), "phm08")
    assert {path.name for path in layout.raw("phm08").iterdir()} == {"train.txt", "test.txt"}


def test_missing_data_names_both_remedies():
    chosen = params(["cmapss"], FD001="cmapss", FD002="cmapss", fleet="simulated")
    with pytest.raises(DataUnavailableError) as caught:
        download.run(chosen, "cmapss")
    supply, do_without = str(caught.value).split("simulated data only")
    for part in ("no such folder", "$RUL_DATA_DIR/cmapss/", "train_FD002.txt", "CMAPSSData.zip"):
        assert part in supply
    for part in ("params.yaml", "`download: []`", "`FD001: cmapss`, `FD002: cmapss`"):
        assert part in do_without
    assert "fleet" not in do_without
    assert not layout.raw("cmapss").exists()


def test_the_remedy_keeps_other_sources():
    with pytest.raises(DataUnavailableError, match=r"`download: \[cmapss\]`$"):
        download.run(params(["cmapss", "phm08"], FD002="cmapss"), "phm08")
