"""The studies' result files as tables for the terminal."""

import json
from collections.abc import Mapping
from pathlib import Path

from tasks import layout

METRICS = ("rmse", "cra", "alpha_lambda", "picp", "nmpiw", "crps")

Results = Mapping[str, Mapping[str, Mapping[str, float | None]]]


def results_tables(workspace: Path) -> list[str]:
    """A titled table for each study that has results."""
    files = sorted((workspace / layout.RESULTS).glob("*.json"))
    studies = {file.stem: json.loads(file.read_bytes()) for file in files}
    return [
        f"Results of {study}\n{format_table(results)}"
        for study, results in studies.items()
        if results
    ]


def format_table(results: Results) -> str:
    """A row for each dataset and variant, and a column for each headline metric that any has."""
    runs = [
        (dataset, variant, metrics)
        for dataset, variants in results.items()
        for variant, metrics in variants.items()
    ]
    shown = [name for name in METRICS if any(metrics.get(name) is not None for *_, metrics in runs)]
    rows = [["dataset", "variant", *shown]] + [
        [dataset, variant, *(_number(metrics.get(name)) for name in shown)]
        for dataset, variant, metrics in runs
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    alignments = "<<" + ">" * len(shown)
    template = "  ".join(f"{{:{a}{width}}}" for a, width in zip(alignments, widths, strict=True))
    return "\n".join(template.format(*row).rstrip() for row in rows)


def _number(value: float | None) -> str:
    return "-" if value is None else f"{value:.3f}"
