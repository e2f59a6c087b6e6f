"""Handing a table of units to the user."""

import logging
import sys
from pathlib import Path

import pandas as pd

from rulcore.io.export import to_csv, write_table
from rulcore.report.tables import frame_table

log = logging.getLogger(__name__)


def deliver(table: pd.DataFrame, out: Path | None) -> None:
    """To a file; else aligned on a terminal, and as CSV into a pipe."""
    if out:
        write_table(table, out)
        log.info("Wrote %d forecasts to %s", len(table), out)
    elif sys.stdout.isatty():
        table = table.assign(time=table["time"].map("{:.10g}".format), note=table.pop("note"))
        print(frame_table(table))
    else:
        print(to_csv(table), end="")
