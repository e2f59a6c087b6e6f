"""Refresh docs/results.md from the result files here, first copying them from a workspace if given.

Usage: python docs/results/update.py [WORKSPACE]
"""

import json
import re
import shutil
import sys
from pathlib import Path

from tasks import layout
from tasks.esn.tables import paper_tables

HERE = Path(__file__).parent
PAGE = HERE.with_suffix(".md")
GENERATED = re.compile(r"(<!-- tables: esn (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
FIGURES = ("pareto.png", "bands.png")


def copy_results(workspace: Path) -> None:
    shutil.copyfile(workspace / layout.study_results("esn"), HERE / "esn.json")
    for name in FIGURES:
        figure = workspace / layout.dataset_results("esn", "FD002") / name
        shutil.copyfile(figure, HERE / f"esn-{name}")


def with_current_tables(page: str) -> str:
    results = json.loads((HERE / "esn.json").read_bytes())
    return GENERATED.sub(lambda at: f"{at[1]}{paper_tables(at[2], results[at[2]])}\n{at[3]}", page)


if __name__ == "__main__":
    if sys.argv[1:]:
        copy_results(Path(sys.argv[1]))
    PAGE.write_text(with_current_tables(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
