"""The sheet of an xlsx workbook that holds the table."""

import io
import warnings
import zipfile
from collections.abc import Iterable
from itertools import islice
from typing import Any

import pandas as pd

from rulcore.errors import InputError, abridge, suggest
from rulcore.io.tables.dates import holds_dates
from rulcore.io.tables.header import HEAD, Header
from rulcore.io.tables.limits import (
    MOST_WORKBOOK_CELLS,
    most_unpacked,
    require_few_columns,
    require_within,
)
from rulcore.io.tables.table import Table

Rows = dict[int, list[Any]]


def read_workbook(content: bytes, source: str, sheet: str | None) -> Table:
    """Without a `sheet`, the only one with a table of numbers. Formulas give their saved values."""
    sheets = {name: rows for name, rows in _sheets(content, source, sheet).items() if rows}
    if not sheets:
        raise InputError(f"{source} is empty.")
    if len(sheets) == 1:
        return _table(sheets.popitem()[1], source)
    tables = {}
    for name, rows in sheets.items():
        try:
            table = _table(rows, f"{source} (sheet {name!r})")
        except InputError:  # a cover page, or notes
            continue
        if sum(table.holds_numbers(n) or holds_dates(table, n) for n in table.names) > 1:
            tables[name] = table
    if len(tables) != 1:
        names = abridge(list(map(repr, tables or sheets)))
        raise InputError(f"{source}: the table could be in {names}. Say which with --sheet.")
    return tables.popitem()[1]


def _sheets(content: bytes, source: str, only: str | None) -> dict[str, Rows]:
    import openpyxl  # slow to import, and most runs read no workbook

    try:
        _check_archive(content, source)
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which we skip
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            if only is not None and only not in book.sheetnames:
                raise InputError(
                    f"{source} has no sheet {only!r}. {suggest(only, book.sheetnames)}"
                )
            sheets = {}
            for sheet in book.worksheets:
                if sheet.title == only or (only is None and sheet.sheet_state == "visible"):
                    sheet.reset_dimensions()  # some programs state them wrongly
                    sheets[sheet.title] = _rows(sheet.iter_rows(values_only=True), source)
            return sheets
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"{source} is cut off or damaged ({error}). Save it again.") from error


def _check_archive(content: bytes, source: str) -> None:
    """A part never unpacks to more than its stated size, so those sizes can be trusted."""
    parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
    if not any(part.filename.endswith("workbook.xml") for part in parts):
        raise InputError(
            f"{source} is an archive, but no xlsx workbook. Unpack it, or save as CSV."
        )
    size = sum(part.file_size for part in parts)
    require_within(most_unpacked(len(content)), size, "bytes unpacked", source, "Save it as CSV")


def _rows(values: Iterable[tuple[Any, ...]], source: str) -> Rows:
    rows, cells, widest = {}, 0, 0
    for number, row in enumerate(values, 1):
        used = list(row)
        while used and (used[-1] is None or not str(used[-1]).strip()):
            used.pop()
        if used:
            rows[number], widest = used, max(widest, len(used))
            require_few_columns(widest, source)
        cells += max(len(row), widest if used else 1)
        require_within(MOST_WORKBOOK_CELLS, cells, "cells in a sheet", source, "Save it as CSV")
    return rows


def _table(rows: Rows, source: str) -> Table:
    head = [
        ["" if cell is None else str(cell).strip() for cell in row]
        for row in islice(rows.values(), HEAD)
    ]
    header = Header.find(head)
    data = dict(islice(rows.items(), header.start, None))
    if not data:
        raise InputError(f"{source} has no rows of data.")
    body = pd.DataFrame(list(data.values()), index=list(data), dtype=object)
    body = body.reindex(columns=range(max(body.shape[1], len(header.cells))))
    return Table(source, header.applied(body, source).infer_objects())
