"""The unit and the time, which together say what reading a row is. By name, else by structure."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rulcore.arrays import IntArray
from rulcore.errors import InputError
from rulcore.io.roles import names, structure
from rulcore.io.roles.names import is_named, named
from rulcore.io.roles.structure import MOSTLY, distinct_share, is_label
from rulcore.io.roles.times import named_times, ticks
from rulcore.io.tables.table import Table

AS_GIVEN, BY_NAME, BY_STRUCTURE = "as given", "by its name", "by its values"


@dataclass(frozen=True)
class Key:
    column: str | None = None  # None if the table has no such column
    found: str = AS_GIVEN


def find_keys(table: Table, free: Sequence[str], unit: Key, time: Key) -> tuple[Key, Key]:
    """Complete the two from the `free` columns. A tie is for the user to settle."""
    unit_given, time_given = bool(unit.column), bool(time.column)
    if not unit_given:
        candidates = _keeping_times_apart(table, _named_units(table, free), time.column)
        unit = _only(table, candidates, "--unit", BY_NAME)
    free = [name for name in free if name != unit.column]
    if not time_given:
        time = _only(table, named_times(table, free, _codes(table, unit)), "--time", BY_NAME)
        if time.column and not is_named(time.column, f"{names.TIME}|{names.DATE}|{names.USAGE}"):
            time = Key(time.column, BY_STRUCTURE)
    free = [name for name in free if name != time.column]

    if time.column and not unit_given and not _names_records(table, unit, time):
        others = structure.units_beside(table, free, ticks(table, time.column))
        if others or (unit.column and not is_named(unit.column, names.UNIT)):
            unit = _only(table, others, "--unit", BY_STRUCTURE)
    elif time.column and not unit_given and (rivals := _rivals(table, free, unit, time.column)):
        named_one = [unit.column] if unit.column and _codes(table, unit).any() else []
        unit = _only(table, [*named_one, *rivals], "--unit", BY_STRUCTURE)
    elif not time.column and unit.column:
        clocks = structure.times_within(table, free, _codes(table, unit))
        time = _only(table, clocks, "--time", BY_STRUCTURE)
    elif not time.column:
        pairs = structure.units_and_times(table, free)
        units = [pair[0] for pair in pairs] or structure.units_alone(table, free)
        clocks = [pair[1] for pair in pairs] if units else structure.times_alone(table, free)
        unit = _only(table, units, "--unit", BY_STRUCTURE)
        time = _only(table, clocks, "--time", BY_STRUCTURE)
    return unit, time


def _named_units(table: Table, free: Sequence[str]) -> list[str]:
    """Among equals, a column that is the same in all rows, or differs in all, gives way."""
    sure = named(free, names.UNIT)
    sure = [name for name in sure if is_label(table, name) or not table.holds_numbers(name)]
    likely = [
        name
        for name in named(free, names.LIKELY_UNIT)
        if is_label(table, name) and not is_named(name, names.TIME)
    ]
    if len(sure) + len(likely) < 2:
        return sure or likely
    counts = {name: len(table.labels(name)[1]) for name in (*sure, *likely)}
    sure, likely = ([name for name in rank if counts[name] > 1] or rank for rank in (sure, likely))
    rank = sure or likely
    return [name for name in rank if counts[name] < len(table)] or rank


def _keeping_times_apart(table: Table, units: list[str], time: str | None) -> list[str]:
    """Of several named like the unit, those that leave the fewest rows with the same time."""
    clocks = [time] if time else named(table.names, f"{names.TIME}|{names.DATE}")
    if len(units) < 2 or not clocks:
        return units
    clock = ticks(table, clocks[0])
    shares = {name: distinct_share(table.labels(name)[0], clock) for name in units}
    return [name for name in units if shares[name] == max(shares.values())]


def _rivals(table: Table, free: Sequence[str], unit: Key, time: str) -> list[str]:
    """If the time runs back within the named unit: the columns within which it never does."""
    clock = ticks(table, time)
    if not MOSTLY < structure.Layout.of(_codes(table, unit), clock).rising < 1:
        return []
    return structure.units_of_rising_blocks(table, free, clock)


def _names_records(table: Table, unit: Key, time: Key) -> bool:
    """Whether the unit that was found by name holds up beside the time."""
    if not (unit.column and time.column):
        return False
    codes, clock = _codes(table, unit), ticks(table, time.column)
    if distinct_share(codes, clock) < MOSTLY:
        return not structure.units_beside(
            table, [n for n in table.names if n != time.column], clock
        )
    if is_named(unit.column, names.UNIT):
        return True
    one_record = bool((np.diff(clock) > 0).all()) and len(table) > structure.SHORTEST_RUN
    if codes.max() + 1 == len(table):  # it numbers the rows, or each unit has one reading
        others = [name for name in table.names if name not in (unit.column, time.column)]
        several_runs = 1 < structure.restarts(clock).sum() < len(table) / structure.SHORTEST_RUN
        return not (one_record or several_runs or structure.units_beside(table, others, clock))
    is_identifier = is_named(unit.column, names.IDENTIFIER) or not table.holds_numbers(unit.column)
    return is_identifier or not one_record


def _codes(table: Table, unit: Key) -> IntArray:
    return table.labels(unit.column)[0] if unit.column else np.zeros(len(table), dtype=int)


def _only(table: Table, candidates: Sequence[str], option: str, found: str) -> Key:
    if len(distinct := list(dict.fromkeys(candidates))) > 1:
        choices = " or ".join(map(repr, distinct[:5]))
        raise InputError(f"{table.source}: {choices} could be {option}. Say which with {option}.")
    return Key(next(iter(distinct), None), found)
