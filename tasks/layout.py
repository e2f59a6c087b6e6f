"""Where things are in a workspace. Stages run with the workspace as the current folder."""

from pathlib import Path

GRAPH = Path("dvc.yaml")
PARAMS = Path("params.yaml")
STATE = Path(".rul")  # stores, checkpoints and locks: what DVC must not delete before a stage
SOURCE_FOLDERS = ("rulcore", "tasks")
LISTINGS = Path("data/code")  # for each module that is a stage, the source files that it runs
RESULTS = Path("data/results")
RESEARCH_PAGE = Path("data/report.html")
NIGHTLY_STAGES = ("ingest", "train", "evaluate", "forecast", "report", "publish")  # `rul init`'s


def raw(source: str) -> Path:
    return Path("data/raw", source)


def fleet(source: str, dataset: str, part: str = "train") -> Path:
    return Path("data/fleets", source, f"{dataset}-{part}.parquet")


def search(study: str, dataset: str) -> Path:
    return Path("data/searches", study, dataset)


def checkpoint(study: str, dataset: str) -> Path:
    return STATE / "checkpoints" / f"{study}-{dataset}.npz"


def model(study: str, dataset: str, variant: str) -> Path:
    return Path("data/models", study, dataset, variant)


def epochs(study: str, dataset: str, variant: str) -> Path:
    """A folder with a saved model for each of a network's last epochs."""
    return Path("data/epochs", study, dataset, variant)


def forecast(study: str, dataset: str, variant: str) -> Path:
    return Path("data/forecasts", study, dataset, f"{variant}.parquet")


def dataset_results(study: str, dataset: str) -> Path:
    """A folder of figures, `metrics.json` and `params.json`; both files are keyed by variant."""
    return RESULTS / study / dataset


def study_results(study: str) -> Path:
    """The file of `{dataset: {variant: {metric: number}}}`."""
    return RESULTS / f"{study}.json"
