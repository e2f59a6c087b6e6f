"""The clogging filters of the PHM Europe 2020 Data Challenge: one file for each run, at 10 Hz."""

from pathlib import Path

import pandas as pd

from rulcore.errors import InputError

COLUMNS = {
    "Time(s)": "time",
    "Flow_Rate(ml/m)": "flow",
    "Upstream_Pressure(psi)": "upstream",
    "Downstream_Pressure(psi)": "downstream",
}
START_UP = 12.0  # seconds, by which the pump runs in every log
LEAST_FLOW = 100.0  # ml/min; it is about 560 while the pump runs


def tables(raw: Path) -> dict[tuple[str, str], pd.DataFrame]:
    """Unit, time and the clogging indicator: the pressure drop over the square of the flow."""
    files = sorted(raw.glob("*/*/Sample*.csv"), key=lambda path: path.name)
    if not files:
        raise InputError(f"{raw} has no Sample*.csv files. Remove it, and download it again.")
    return {("filters", "train"): pd.concat(map(_run, files), ignore_index=True)}


def _run(path: Path) -> pd.DataFrame:
    log = pd.read_csv(path).rename(columns=COLUMNS)
    log = log[(log.time > START_UP) & (log.flow > LEAST_FLOW)]
    clogging = (log.upstream - log.downstream) / log.flow**2
    return pd.DataFrame({"unit": path.stem, "time": log.time, "clogging": clogging})
