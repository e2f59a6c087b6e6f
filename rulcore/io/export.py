"""Writing tables and JSON for people and their other programs."""

import json
import math
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from rulcore.errors import InputError
from rulcore.io.atomic import replacing

TABLE_ENDINGS = (".csv", ".csv.gz", ".parquet")
# What a spreadsheet would run as a formula; a signed number is harmless.
FORMULA_START = r"^(?=[=@\t\r]|[-+](?![0-9.]*$))"


def require_table_name(path: Path) -> None:
    if not path.name.lower().endswith(TABLE_ENDINGS):
        raise InputError(f"Cannot tell how to write {path}. End its name in .csv or .parquet.")


def write_table(frame: pd.DataFrame, path: Path) -> None:
    """Write CSV or Parquet, by the name's ending. In CSV, text never starts a formula."""
    require_table_name(path)
    with replacing(path) as draft:
        if path.suffix.lower() == ".parquet":
            frame.to_parquet(draft, index=False)
        else:
            _as_inert_text(frame).to_csv(draft, index=False, float_format="%.15g")


def to_json(content: Mapping[str, object]) -> str:
    """Strict JSON: a number that is undefined or infinite becomes null."""
    return json.dumps(_finite(content), indent=2)


def write_json(content: Mapping[str, object], path: Path) -> None:
    with replacing(path) as draft:
        draft.write_text(to_json(content) + "\n", encoding="utf-8")


def _as_inert_text(frame: pd.DataFrame) -> pd.DataFrame:
    text = frame.select_dtypes(exclude=["number", "bool"])
    return frame.assign(
        **{name: text[name].replace(FORMULA_START, "'", regex=True) for name in text}
    )


def _finite(value: object) -> object:
    if isinstance(value, Mapping):
        return {key: _finite(part) for key, part in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value
