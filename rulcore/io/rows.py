"""The rows of all tables as numbers: sorted by unit and time, one for each pair."""

import logging
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rulcore.arrays import FloatArray, IntArray
from rulcore.errors import InputError, abridge
from rulcore.io.clock import Clock
from rulcore.io.doubts import check_restarts
from rulcore.io.roles.structure import MOSTLY, NEARLY_ALL, distinct_share, is_label, restarts
from rulcore.io.tables.header import SUMMARY
from rulcore.io.tables.table import Table

log = logging.getLogger(__name__)

WHOLE_AS_FLOAT = r"[0-9]+\.0+|[0-9]\.[0-9]+[eE]\+[0-9]+"  # as a matrix of numbers is saved

ColumnReader = Callable[[Table, str], FloatArray]


@dataclass(frozen=True)
class Rows:
    units: list[str]
    unit: IntArray  # (rows,) positions in `units`
    time: FloatArray
    values: dict[str, FloatArray]

    @classmethod
    def read(
        cls,
        tables: Sequence[Table],
        unit: str | None,
        clock: Clock,
        readers: Mapping[str, ColumnReader],
    ) -> "Rows":
        parts = [_of_table(table, unit, clock, readers, len(tables) > 1) for table in tables]
        units = sorted({name for part in parts for name in part.units}, key=natural_order)
        position = {name: index for index, name in enumerate(units)}
        rows = cls(
            units,
            np.concatenate([np.array([position[u] for u in p.units])[p.unit] for p in parts]),
            np.concatenate([part.time for part in parts]),
            {name: np.concatenate([part.values.pop(name) for part in parts]) for name in readers},
        )
        origin = np.repeat(np.arange(len(parts)), [len(part.time) for part in parts])
        if clock.kind == "rows":
            rows.time[:] = pd.Series(rows.unit).groupby(rows.unit).cumcount() + 1
        order = np.lexsort((rows.time, rows.unit))
        return rows._at(order)._without_repeats(origin[order], tables, clock)

    @property
    def lengths(self) -> IntArray:
        return np.bincount(self.unit)

    def matrix(self, names: Sequence[str]) -> FloatArray:
        matrix = np.empty((len(self.time), len(names)))
        for position, name in enumerate(names):
            matrix[:, position] = self.values[name]
        return matrix

    def _at(self, rows: IntArray) -> "Rows":
        if np.array_equal(rows, np.arange(len(self.time))):
            return self
        values = {name: column[rows] for name, column in self.values.items()}
        return Rows(self.units, self.unit[rows], self.time[rows], values)

    def _without_repeats(self, origin: IntArray, tables: Sequence[Table], clock: Clock) -> "Rows":
        """Exact repeats are dropped, and differing ones from one table are averaged."""
        new = np.append(True, (np.diff(self.unit) != 0) | (np.diff(self.time) != 0))
        if new.all():
            return self
        reading, involved = np.cumsum(new) - 1, ~new | np.append(~new[1:], False)
        versions = pd.DataFrame({name: column[involved] for name, column in self.values.items()})
        versions = versions.set_axis(reading[involved])
        distinct = ~versions.assign(**{"": versions.index}).duplicated().to_numpy()
        versions, origin = versions[distinct], origin[involved][distinct]
        single = self._at(np.flatnonzero(new))
        if not (differing := versions.index[versions.index.duplicated()].unique()).size:
            return single

        def place(row: int) -> str:
            time = single.time[row]
            when = pd.Timestamp(time, unit="s") if clock.kind == "dates" else f"time {time:g}"
            return f"unit {self.units[single.unit[row]]!r} at {when}"

        files = pd.Series(origin, versions.index).groupby(level=0).nunique()
        if (files > 1).any():
            row = files.index[files > 1][0]
            sources = [tables[n].source for n in np.unique(origin[versions.index == row])]
            raise InputError(
                f"{abridge(sources)} give different readings for {place(row)}. "
                "If these are different units, give them different names."
            )
        log.warning(
            "%s: averaged %d repeated readings, first that of %s.",
            *(tables[origin[versions.index == differing[0]][0]].source, len(differing)),
            place(differing[0]),
        )
        means = versions.groupby(level=0).mean()
        for name, column in single.values.items():
            column[means.index] = means[name]
        return single


def natural_order(name: str) -> tuple[str, str]:
    """Unit 2 comes before unit 10."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name), name


def _of_table(
    table: Table, unit: str | None, clock: Clock, readers: Mapping[str, ColumnReader], several: bool
) -> Rows:
    codes, units = _named_units(table, unit) if unit else (np.zeros(len(table), int), [table.stem])
    time = clock.read(table)
    if unit is None and (begins := restarts(time)).sum() > 1:
        codes, prefix = np.cumsum(begins) - 1, f"{table.stem}-" * several
        units = [f"{prefix}{number + 1}" for number in range(begins.sum())]
        log.warning(
            "%s: no column names the unit, so each restart of %r begins a new one: %d units.",
            *(table.source, clock.column, len(units)),
        )
    if distinct_share(codes, time) < MOSTLY:
        _refuse_mingled_records(table, unit, codes, time)
    if clock.kind != "rows":
        check_restarts(table.source, units, codes, time)
    return Rows(units, codes, time, {name: read(table, name) for name, read in readers.items()})


def _named_units(table: Table, column: str) -> tuple[IntArray, list[str]]:
    codes, units = table.labels(column)
    if "" in units:
        table.refuse(codes == units.index(""), column, "is empty. Name the unit in every row")
    if all(re.fullmatch(WHOLE_AS_FLOAT, name) for name in units):
        whole = [f"{float(name):.0f}" for name in units]
        units = whole if len(set(whole)) == len(units) else units
    counts = np.bincount(codes)
    for position, name in enumerate(units):
        if counts[position] == 1 and re.fullmatch(SUMMARY, name):
            table.refuse(codes == position, column, "is a summary, not a unit. Remove the row")
    return codes, units


def _refuse_mingled_records(
    table: Table, unit: str | None, codes: IntArray, time: FloatArray
) -> None:
    """Many times repeat. Averaging is right for replicates, and not for different things."""
    cells = pd.DataFrame({name: table.text(name) for name in table.names})
    if cells.duplicated().mean() > 1 - MOSTLY:
        return
    if unit is None:
        raise InputError(
            f"{table.source}: times repeat, and no column is named like a unit. "
            f"Name it with --unit. The columns are {abridge(table.names, 30)}."
        )
    for name in table.names:
        if is_label(table, name) and not table.holds_numbers(name):
            kind, kinds = table.labels(name)
            apart = distinct_share(codes * len(kinds) + kind, time) >= NEARLY_ALL
            if apart and len(kinds) <= len(table) / 2:
                raise InputError(
                    f"{table.source}: rows of the same unit and time differ in {name!r}. If that "
                    "names the signal, give each signal a column of its own. If it is part of the "
                    f"unit's name, join it to {unit!r}."
                )
