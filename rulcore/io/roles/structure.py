"""Telling the unit and the time from how their values are laid out, where names do not say."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd

from rulcore.arrays import BoolArray, FloatArray, IntArray
from rulcore.errors import InputError
from rulcore.io.roles import names
from rulcore.io.tables.dates import holds_dates
from rulcore.io.tables.table import Table

KeyT = TypeVar("KeyT")

NEARLY_ALL = 0.95
MOSTLY = 0.7
SHORTEST_RUN = 3  # readings, on average
MOST_TRIED = 40  # columns of each kind, from the left


@dataclass(frozen=True)
class Layout:
    """How the values of a would-be time lie within the would-be units."""

    distinct: float  # the share of rows that repeat no other's unit and time
    rising: float  # the share of steps that go up, in the order of the file
    regular: float  # the share of steps of the usual length, once sorted
    blocks: bool  # whether each unit's rows are together

    @classmethod
    def of(cls, unit: IntArray, time: FloatArray) -> "Layout":
        as_filed, by_time = np.argsort(unit, kind="stable"), np.lexsort((time, unit))
        within = np.diff(unit[as_filed]) == 0
        if not within.any():
            return cls(1.0, 0.0, 0.0, True)
        steps, sorted_steps = np.diff(time[as_filed])[within], np.diff(time[by_time])[within]
        usual = np.median(sorted_steps)
        return cls(
            distinct=distinct_share(unit, time),
            rising=float((steps > 0).sum() / max((steps != 0).sum(), 1)),
            regular=float(np.isclose(sorted_steps, usual, rtol=0.01, atol=0).mean() * (usual > 0)),
            blocks=np.count_nonzero(np.diff(unit)) == (~within).sum(),
        )

    @property
    def is_clock(self) -> bool:
        return self.distinct >= NEARLY_ALL and (self.rising >= 0.99 or self.regular >= NEARLY_ALL)


def distinct_share(unit: IntArray, time: FloatArray | IntArray) -> float:
    ticks = pd.factorize(time, use_na_sentinel=False)[0]
    return len(pd.unique(unit.astype(np.int64) * (ticks.max() + 1) + ticks)) / len(unit)


def is_label(table: Table, name: str) -> bool:
    """Text or whole numbers, as the names of units are."""
    if table.holds_numbers(name):
        return table.mostly(name, r"[0-9]+(?:\.0+)?|.*[A-Za-z]|[0-9]+\.[0-9]")
    return len(table.sample(name)) > 0 and not holds_dates(table, name)


def times_within(table: Table, free: Sequence[str], unit: IntArray) -> list[str]:
    """The columns that run like a clock within each unit. Several are a tie."""
    merits = {}
    for name, time in _possible_times(table, free).items():
        layout = Layout.of(unit, time)
        if layout.is_clock and not (unit.any() and counts_rows(time)):
            whole = bool((time == time.round()).all())
            merits[name] = layout.rising >= 0.99, whole or layout.regular >= MOSTLY
    return _best(merits)


def times_alone(table: Table, free: Sequence[str]) -> list[str]:
    """Likewise with no column for the unit: a clock of even steps, which may start again."""
    found = []
    for name, time in _possible_times(table, free).items():
        layout = Layout.of(np.cumsum(np.diff(time, prepend=np.inf) < 0), time)
        if layout.regular >= MOSTLY and (np.diff(time) > 0).mean() >= MOSTLY:
            found.append(name)
    return found


def units_beside(table: Table, free: Sequence[str], time: FloatArray) -> list[str]:
    """The columns that sort rows of the same time into records. Several are a tie."""
    shared = int(np.unique(time, return_counts=True)[1].max())
    repeats = distinct_share(np.zeros(len(time), int), time) < NEARLY_ALL
    merits = {}
    for name, unit in _possible_units(table, free).items():
        layout, is_text = Layout.of(unit, time), not table.holds_numbers(name)
        if repeats:
            fits = layout.is_clock or unit.max() < 1.2 * shared
        else:  # any column would do, so it must look the part
            restarts_with_it = layout.blocks and layout.is_clock and (np.diff(time) < 0).any()
            fits = restarts_with_it or (is_text and table.mostly(name, ".*[0-9].*"))
        if fits and layout.distinct >= NEARLY_ALL:
            merits[name] = is_text, layout.blocks, -unit.max()
    return _best(merits)


def units_of_rising_blocks(table: Table, free: Sequence[str], time: FloatArray) -> list[str]:
    layouts = {name: Layout.of(unit, time) for name, unit in _possible_units(table, free).items()}
    return [name for name, layout in layouts.items() if layout.blocks and layout.rising == 1]


def units_and_times(table: Table, free: Sequence[str]) -> list[tuple[str, str]]:
    """The likeliest pairs, where the names give neither."""
    merits = {}
    times = _possible_times(table, free)
    for unit_name, unit in _possible_units(table, free).items():
        is_text = not table.holds_numbers(unit_name)
        for time_name, time in times.items():
            if time_name == unit_name or counts_rows(time):
                continue
            layout, alone = Layout.of(unit, time), Layout.of(0 * unit, time)
            if layout.is_clock and not alone.is_clock:
                regular = round(layout.regular, 2)
                merits[unit_name, time_name] = (
                    is_text,
                    layout.blocks,
                    layout.rising >= 0.99,
                    regular,
                )
    return _best(merits)


def units_alone(table: Table, free: Sequence[str]) -> list[str]:
    """With no time at all: text that names blocks of rows, with a number in each name."""
    return [
        name
        for name, unit in _possible_units(table, free).items()
        if not table.holds_numbers(name)
        and table.mostly(name, ".*[0-9].*")
        and Layout.of(unit, np.arange(len(unit), dtype=float)).blocks
    ]


def restarts(time: FloatArray) -> BoolArray:
    """The rows at which a new unit begins, in a table that does not name its units.

    Rows that are merely out of order are not restarts: a restart goes back to about the beginning,
    and then through the same ages again.
    """
    begins = np.diff(time, prepend=np.inf) < 0
    starts = np.flatnonzero(begins)
    first, last = time[starts], time[np.append(starts[1:], len(time)) - 1]
    same_start = (first == first[0]).all()
    overlaps = (last[1:] > first[:-1]) & (first[1:] < first[:-1] + (last - first)[:-1] / 2)
    repeats = len(np.unique(time)) < MOSTLY * len(time)
    long_runs = len(time) >= SHORTEST_RUN * len(starts)
    if not (same_start or (long_runs and (repeats or overlaps.all()))):
        begins[1:] = False
    return begins


def counts_rows(values: FloatArray) -> bool:
    return len(values) > 2 and bool((np.diff(values) == 1).all())


def _possible_times(table: Table, free: Sequence[str]) -> dict[str, FloatArray]:
    numeric = [name for name in free if table.holds_numbers(name)]
    times = {}
    for name in numeric[:MOST_TRIED] if len(numeric) > 1 else ():  # one must be left as a signal
        if names.is_named(name, f"{names.MEASUREMENT}|{names.ANSWER}") and not _all_alike(table):
            continue
        try:
            values = table.numbers(name)
        except InputError:
            continue
        is_index = names.is_named(name, names.ROW_NUMBER) and len(np.unique(values)) == len(values)
        if (values >= 0).all() and not is_index:
            times[name] = values
    return times


def _possible_units(table: Table, free: Sequence[str]) -> dict[str, IntArray]:
    units = {}
    for name in [name for name in free if is_label(table, name)][:MOST_TRIED]:
        codes, labels = table.labels(name)
        if 1 < len(labels) <= len(table) / 2 and "" not in labels:
            units[name] = codes
    return units


def _all_alike(table: Table) -> bool:
    """If every column is named like a signal, as in x1, x2, x3, the names say nothing."""
    return len(names.named(table.names, names.MEASUREMENT)) == len(table.names) > 3


def _best(merits: Mapping[KeyT, tuple[float, ...]]) -> list[KeyT]:
    return [key for key in merits if merits[key] == max(merits.values())]
