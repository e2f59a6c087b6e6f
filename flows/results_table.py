"""The studies' result files as tables for the terminal."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

from rulcore.report.tables import text_table
from tasks import layout

METRICS = (
    "rmse",
    "rmse_curve",
    "cra",
    "alpha_lambda",
    "picp",
    "mpiw",
    "nmpiw",
    "crps",
    "sigma_ratio",
)

Results = Mapping[str, Mapping[str, Mapping[str, float | None]]]


def results_tables(workspace: Path, chosen: Sequence[str] | None = None) -> list[str]:
    """A titled table for each study that has results, or for the `chosen` ones."""
    files = sorted((workspace / layout.RESULTS).glob("*.json"))
    studies = {file.stem: json.loads(file.read_bytes()) for file in files}
    return [
        f"Results of {study}\n{format_table(results)}"
        for study, results in studies.items()
        if results and (not chosen or study in chosen)
    ]


def format_table(results: Results) -> str:
    """A row for each dataset and variant, and a column for each headline metric that any has."""
    runs = [
        (dataset, variant, metrics)
        for dataset, variants in results.items()
        for variant, metrics in variants.items()
    ]
    shown = [name for name in METRICS if any(metrics.get(name) is not None for *_, metrics in runs)]
    rows = [[dataset, variant, *map(metrics.get, shown)] for dataset, variant, metrics in runs]
    return text_table(["dataset", "variant", *shown], rows)
