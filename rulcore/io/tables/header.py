"""Finding the header among the first rows of a sheet or a text, and trimming what is not data."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rulcore.io.roles.names import TIME, UNIT, named
from rulcore.io.tables.dates import CLOCK, DATE
from rulcore.io.tables.numbers import ANY_NUMBER, MISSING
from rulcore.io.tables.table import clean_name

log = logging.getLogger(__name__)

HEAD = 200  # rows that are searched
MOST_SUBHEADINGS = 2  # rows of units of measure and the like
VALUE = re.compile(f"{ANY_NUMBER}|{DATE}|{CLOCK}")
NUMBERED = re.compile(r"(?i)(?:v|x|c|col|column|var)?[ _.]?([0-9]{1,4})")
SUMMARY = r"(?i)((grand |sub)?totals?|sum|summe|gesamt|average|mean)[:.]?"
UNNAMED = "Unnamed: "
CMAPSS_COLUMNS = (
    "unit",
    "cycle",
    *(f"setting_{number}" for number in range(1, 4)),
    *(f"sensor_{number}" for number in range(1, 22)),
)

Row = Sequence[str]


@dataclass(frozen=True)
class Header:
    cells: Row  # empty if there is no header
    start: int  # the position of the first row of data

    @classmethod
    def find(cls, rows: Sequence[Row]) -> "Header":
        """A header has words where the rows below have values. No row is padded or blank."""
        width = max(map(len, rows))
        cells = [[*row, *[""] * (width - len(row))] for row in rows]
        filled = np.array([[not re.fullmatch(MISSING, cell) for cell in row] for row in cells])
        value = np.array([[bool(VALUE.fullmatch(cell)) for cell in row] for row in cells])
        numeric = 3 * value.sum(axis=0) >= np.maximum(filled.sum(axis=0), 1)
        values, words = (kind[:, numeric].sum(axis=1) for kind in (value, filled & ~value))
        wide = 2 * filled.sum(axis=1) > np.median(filled.sum(axis=1))
        solid = values >= max(0.6 * np.median(values), min(2, numeric.sum()), 1)
        first = int(solid.argmax()) if solid.any() else len(rows) - 1
        if solid[first] and _numbering(rows[first]) == 0:
            return cls(rows[first], first + 1)
        candidates = [i for i in range(first + 1) if wide[i] and (words[i] or not numeric.any())]
        if not candidates:
            return cls((), int(np.argmax((values > 0) & wide)))

        def merit(row: int) -> tuple[bool, int, int]:
            names = {cell for cell, there in zip(cells[row], filled[row], strict=True) if there}
            return not solid[row], len(names), len(named(list(names), f"{UNIT}|{TIME}"))

        header = max(candidates, key=merit)
        start = header + 1
        while start < min(len(rows) - 1, header + 1 + MOST_SUBHEADINGS) and not values[start]:
            start += 1
        return cls(rows[header], start if values[min(start, len(rows) - 1)] else header + 1)

    def applied(self, body: pd.DataFrame, source: str) -> pd.DataFrame:
        """`body` with names for its columns, and without the rows and columns that hold no data."""
        names = [*map(clean_name, self.cells), *[""] * body.shape[1]][: body.shape[1]]
        filled = np.column_stack([_filled(body[column]) for column in body])
        kept = [
            position for position, name in enumerate(names) if name or filled[:, position].any()
        ]
        rows = filled.any(axis=1) & ~self._echoes(body)
        body = body.iloc[:, kept] if rows.all() else body.iloc[rows, kept]
        names = [names[position] or f"{UNNAMED}{position}" for position in kept]
        if not self.cells and len(kept) != len(CMAPSS_COLUMNS):
            names = [f"column_{position + 1}" for position in kept]
        elif not self.cells or _numbering(self.cells) is not None:
            names = _as_cmapss(names, bool(self.cells) and not self.cells[0])
        return _without_footer(body.set_axis(names, axis=1), source)

    def _echoes(self, body: pd.DataFrame) -> np.ndarray:
        """The header again, as in exports that were joined; and rules drawn with dashes."""
        first = body.iloc[:, 0].astype("str").str.strip()
        suspects = first.str.fullmatch("[-=:]{3,}") | (first == next(iter(self.cells), None))
        echoes = np.zeros(len(body), dtype=bool)
        for row in np.flatnonzero(suspects):
            cells = [str(cell).strip() for cell in body.iloc[row].dropna()]
            is_rule = not "".join(cells).strip("-=: ")
            echoes[row] = is_rule or [*filter(None, cells)] == [*filter(None, self.cells)]
        return echoes


def _filled(column: "pd.Series[str]") -> np.ndarray:
    return (column.notna() & (column.astype("str").str.strip() != "")).to_numpy()


def _numbering(row: Row) -> int | None:
    """The first number of names that only count the columns, as 0, 1, 2 or V1, V2, V3 do."""
    found = [NUMBERED.fullmatch(cell) for cell in row if cell]
    numbers = [int(match[1]) for match in found if match]
    counts = len(numbers) == len(found) > 2 and numbers == list(range(numbers[0], numbers[-1] + 1))
    return numbers[0] if counts else None


def _as_cmapss(names: list[str], has_index: bool) -> list[str]:
    fits = len(names) - has_index == len(CMAPSS_COLUMNS)
    return [*names[:has_index], *CMAPSS_COLUMNS] if fits else names


def _without_footer(body: pd.DataFrame, source: str) -> pd.DataFrame:
    """Last rows that give a total, or a remark in a single cell."""
    while len(body) > 1 and body.shape[1] > 1:
        cells = [text for cell in body.iloc[-1].dropna() if (text := str(cell).strip())]
        is_remark = len(cells) == 1 and " " in cells[0] and not VALUE.fullmatch(cells[0])
        is_total = re.fullmatch(SUMMARY, cells[0]) and str(body.iloc[-2, 0]) != cells[0]
        if not (is_remark or is_total):
            break
        log.warning("%s: left out the closing row %r.", source, cells[0][:40])
        body = body.iloc[:-1]
    return body
