"""Files as tables of cells, before any column has a role."""

import codecs
import csv
import gzip
import io
import re
import zlib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from rulcore.arrays import BoolArray, FloatArray
from rulcore.errors import InputError, suggest

NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
MISSING = r"(?i)|-+|\?|na|nan|n/a|null|none|#[a-z/0]+[!?]?"
DELIMITERS = "\t;,|"
CMAPSS_COLUMNS = (
    "unit",
    "cycle",
    *(f"setting_{number}" for number in range(1, 4)),
    *(f"sensor_{number}" for number in range(1, 22)),
)


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns. The frame's index numbers the rows as the user sees them."""

    source: str
    frame: pd.DataFrame
    row_word: str = "row"

    @classmethod
    def of(cls, frame: pd.DataFrame, source: str) -> "Table":
        if any(frame.index.names):
            frame = frame.reset_index(drop=set(frame.index.names) <= set(frame.columns))
        frame = frame.set_axis(range(1, len(frame) + 1)).rename(columns=str)
        return cls(source, frame)

    def __post_init__(self) -> None:
        if self.frame.empty:
            raise InputError(f"{self.source} has no rows of data.")
        if repeated := [name for name, count in Counter(self.names).items() if count > 1]:
            raise InputError(f"{self.source} has two columns named {repeated[0]!r}. Rename one.")

    @property
    def names(self) -> list[str]:
        return list(self.frame.columns)

    def text(self, name: str) -> "pd.Series[str]":
        """A column as trimmed text; whole numbers have no decimal point."""
        column = self._column(name)
        text = column.astype("str").fillna("").str.replace("\N{NO-BREAK SPACE}", " ").str.strip()
        return text.str.removesuffix(".0") if pd.api.types.is_float_dtype(column) else text

    def holds_numbers(self, name: str) -> bool:
        """Whether a column is meant to be numeric, even if some cells are not."""
        if pd.api.types.is_numeric_dtype(self._column(name)):
            return bool(self._column(name).notna().any())
        text = self.text(name)
        text = text[~text.str.fullmatch(MISSING)]
        is_date = text.str.match(r"[0-9]+[-/.:][0-9]+[-/.:][0-9]+")
        return bool((text.str.match(r"[-+\u2212<>(]?[.,]?[0-9]") & ~is_date).mean() > 0.5)

    def numbers(self, name: str) -> FloatArray:
        """A column as numbers, with NaN where a cell is empty or says so."""
        column = self._column(name)
        if pd.api.types.is_numeric_dtype(column):
            values = column.to_numpy(dtype=float, na_value=np.nan)
        else:
            text = self.text(name)
            is_number = text.str.fullmatch(NUMBER)
            self.refuse(
                (~is_number & ~text.str.fullmatch(MISSING)).to_numpy(),
                name,
                "is not a number. Write plain numbers with a decimal point, such as 1234.5",
            )
            values = pa.array(text.where(is_number)).cast(pa.float64()).to_numpy(False)
        self.refuse(np.isinf(values), name, "is infinite. Correct it or leave the cell empty")
        return values

    def refuse(self, bad: BoolArray, name: str, complaint: str) -> None:
        """Raise for the first marked cell of a column, if there is one."""
        if bad.any():
            row = int(bad.argmax())
            place = f"{self.source}, {self.row_word} {self.frame.index[row]}, column {name!r}"
            raise InputError(f"{place}: {self.text(name).iloc[row][:40]!r} {complaint}.")

    def _column(self, name: str) -> "pd.Series[str]":
        if name not in self.frame:
            raise InputError(f"{self.source} has no column {name!r}. {suggest(name, self.names)}")
        return self.frame[name]


def read_table(path: Path, headerless: tuple[str, ...] = CMAPSS_COLUMNS) -> Table:
    """Read Parquet or delimited text. Text with no header takes the names in `headerless`."""
    try:
        with path.open("rb") as file:
            content = file.read(4)
            if content == b"PAR1":
                return Table.of(pq.ParquetFile(path).read().to_pandas(), str(path))
            content += file.read()
        if content.startswith(b"\x1f\x8b"):
            content = gzip.decompress(content)
        return _parse_text(_decode(content, path), path, headerless)
    except (OSError, EOFError, zlib.error, csv.Error, pa.ArrowException) as error:
        cause = str(getattr(error, "strerror", None) or error).rstrip(".")
        raise InputError(f"Cannot read {path}: {cause}.") from error


def _decode(content: bytes, path: Path) -> str:
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if not wide and b"\0" in content:
        raise InputError(f"{path} is neither text nor Parquet. Save it as CSV in UTF-8.")
    try:
        return content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise InputError(f"{path}, line {line} is not UTF-8. Save it as CSV in UTF-8.") from None


def _parse_text(text: str, path: Path, headerless: tuple[str, ...]) -> Table:
    rows = _split_cells(text)
    if not rows:
        raise InputError(f"{path} is empty.")
    first_line, first_cells = next(iter(rows.items()))
    for line, cells in rows.items():
        if len(cells) != len(first_cells):
            raise InputError(
                f"{path}, line {line} has {len(cells)} cells, but line {first_line} has "
                f"{len(first_cells)}. Put the header first, and give each row every column."
            )
    names = [cell.strip() for cell in first_cells]
    if all(re.fullmatch(NUMBER, name) for name in names if name):
        width = max(position for position, name in enumerate(names, 1) if name)
        if width != len(headerless):
            raise InputError(
                f"{path} has {width} columns and no header. Add a first line that names them."
            )
        names[:width] = headerless
    else:
        del rows[first_line]
    names = [name or f"Unnamed: {position}" for position, name in enumerate(names)]
    frame = pd.DataFrame(list(rows.values()), index=list(rows), columns=names, dtype="str")
    return Table(str(path), frame, "line")


def _split_cells(text: str) -> dict[int, list[str]]:
    """The cells of each line that is not blank, by line number."""
    lines = io.StringIO(text, newline=None)
    first_line = re.split(r"[\r\n]", text.lstrip(), maxsplit=1)[0]
    delimiter = max(DELIMITERS, key=re.sub(r'"[^"]*"', "", first_line).count)
    if delimiter not in first_line:
        return {number: cells for number, line in enumerate(lines, 1) if (cells := line.split())}
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    numbered = ((reader.line_num, cells) for cells in reader)
    return {line: cells for line, cells in numbered if any(map(str.strip, cells))}
