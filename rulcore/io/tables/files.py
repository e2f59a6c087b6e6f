"""From paths to tables. A file's content says what kind it is, whatever its name."""

import csv
import gzip
import io
import os
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from rulcore.errors import InputError
from rulcore.io.tables import limits
from rulcore.io.tables.limits import require_within
from rulcore.io.tables.numbers import DecimalMark
from rulcore.io.tables.table import Table
from rulcore.io.tables.text import read_text
from rulcore.io.tables.workbook import read_workbook

Source = str | os.PathLike[str] | pd.DataFrame

ENDINGS = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".parquet")
NOT_DATA = (".", "~$", "_", "readme", "license", "licence")  # how such files' names begin
PARQUET, GZIP, ZIP, OLD_WORKBOOK = b"PAR1", b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_tables(
    source: Source | Sequence[Source], sheet: str | None = None, decimal: DecimalMark | None = None
) -> list[Table]:
    """A table for each DataFrame, each file, and each file of a table's kind in a folder."""
    sources = [source] if isinstance(source, str | os.PathLike | pd.DataFrame) else source
    if not isinstance(sources, Sequence) or not sources:
        raise InputError("Give at least one file, folder or DataFrame to read.")
    frames, paths = [], []
    for one in sources:
        if isinstance(one, pd.DataFrame):
            frames.append(one)
        elif isinstance(one, str | os.PathLike):
            paths += files_in(Path(one))
        else:
            raise InputError(f"Expected a path or a DataFrame, not {type(one).__name__}.")
    tables = [replace(Table.of(f, "DataFrame"), stem=str(n)) for n, f in enumerate(frames, 1)]
    tables += [replace(read_table(path, sheet), stem=stem) for path, stem in _stems(paths).items()]
    return [replace(table, decimal=decimal) for table in tables]


def read_table(path: Path, sheet: str | None = None) -> Table:
    source = str(path)
    with reading(path), path.open("rb") as file:
        if is_parquet(path):
            return _read_parquet(pq.ParquetFile(path), source)
        size, remedy = os.fstat(file.fileno()).st_size, "Save it as Parquet, or split it"
        require_within(limits.MOST_BYTES, size, "bytes", source, remedy)
        content = file.read(size or limits.MOST_BYTES + 1)  # a pipe has no size
        require_within(limits.MOST_BYTES, len(content), "bytes", source, remedy)
        if content.startswith(GZIP):
            most = limits.most_unpacked(len(content))
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(most + 1)
            require_within(most, len(content), "bytes unpacked", source, remedy)
        if content.startswith(PARQUET):
            return _read_parquet(pq.ParquetFile(pa.py_buffer(content)), source)
        if content.startswith(OLD_WORKBOOK):
            raise InputError(f"{path} is an old or encrypted workbook. Save it as xlsx or CSV.")
        if content.startswith(ZIP):
            return read_workbook(content, source, sheet)
        return read_text(content, source)


def is_parquet(path: Path) -> bool:
    """A pipe is not looked into, since it can be read only once."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(PARQUET)) == PARQUET


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn what a missing or damaged file raises into one message."""
    try:
        yield
    except (OSError, EOFError, UnicodeError, zlib.error, csv.Error, pa.ArrowException) as error:
        cause = str(getattr(error, "strerror", None) or error).strip().rstrip(".")
        remedy = "Check the path" if getattr(error, "errno", None) else "Export it again"
        raise InputError(f"Cannot read {path}: {cause[:200]}. {remedy}.") from error


def arrow_table(rows: pa.Table, source: str) -> Table:
    """pandas' notes in the file are not needed: an index that it stored is a column like any."""
    with reading(Path(source)):
        rows.validate(full=True)  # Arrow reads damaged text without complaint
    return Table.of(rows.replace_schema_metadata().to_pandas(), source)


def _read_parquet(file: pq.ParquetFile, source: str) -> Table:
    rows, columns = file.metadata.num_rows, file.metadata.num_columns
    limits.require_few_columns(columns, source)
    require_within(limits.MOST_CELLS, rows * columns, "cells", source, "Split it by unit")
    return arrow_table(file.read(), source)


def files_in(path: Path) -> list[Path]:
    with reading(path):
        if not path.is_dir():
            return [path]
        found = (
            file
            for file in path.rglob("*")
            if file.name.lower().removesuffix(".gz").endswith(ENDINGS)
            and not any(part.lower().startswith(NOT_DATA) for part in file.relative_to(path).parts)
            and file.is_file()
        )
        files = sorted(islice(found, limits.MOST_FILES + 1))
    require_within(limits.MOST_FILES, len(files), "files", str(path), "Join them into fewer")
    if not files:
        raise InputError(f"The folder {path} has no file that ends in {', '.join(ENDINGS)}.")
    return files


def _stems(paths: Sequence[Path]) -> dict[Path, str]:
    """Each file's name without its ending; with its folders too, where names are alike."""
    stems = {path: Path(path.name.removesuffix(".gz")).stem for path in paths}
    counts = Counter(stems.values())
    if max(counts.values(), default=0) < 2:
        return stems
    root = os.path.commonpath([path.absolute().parent for path in paths])
    return {
        path: (path.absolute().parent / stem).relative_to(root).as_posix()
        if counts[stem] > 1
        else stem
        for path, stem in stems.items()
    }
