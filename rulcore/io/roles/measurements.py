"""The columns that are neither unit nor time: marks of failure, conditions and signals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rulcore.errors import InputError
from rulcore.fleet import Fleet
from rulcore.io.options import FleetOptions
from rulcore.io.roles import names
from rulcore.io.roles.names import is_named, named
from rulcore.io.tables.table import Table

ANSWER = "it may give the answer"
NO_NUMBERS = "it holds no numbers"
ROW_NUMBERS = "it has no name, or numbers the rows"
NOT_CHOSEN = "it is not among the chosen signals"
STEADY = 0.15  # a correlation with age below which a column shows no wear


@dataclass(frozen=True)
class Measurements:
    signals: tuple[str, ...]
    conditions: tuple[str, ...]
    failed: str | None
    rul: str | None
    likely_marks: tuple[str, ...]  # they may say which units failed, if their values bear that out
    left_out: dict[str, str]  # each with the reason

    @classmethod
    def find(
        cls, tables: Sequence[Table], free: Sequence[str], given: FleetOptions, outcomes: bool
    ) -> "Measurements":
        """With no `outcomes`, nothing is taken as saying when units fail."""
        table, searched = tables[0], free if outcomes else []

        def holds_numbers(name: str) -> bool:
            return any(table.holds_numbers(name) for table in tables if table.find(name))

        marks = [] if given.failed else named(searched, names.FAILED)
        if len(marks) > 1:
            choices = " or ".join(map(repr, marks))
            raise InputError(f"{table.source}: {choices} could be --failed. Say which with it.")
        failed = given.failed or next(iter(marks), None)
        rul = given.rul or next(filter(holds_numbers, named(searched, names.RUL)), None)
        conditions = given.conditions
        if conditions is None:
            conditions = tuple(filter(holds_numbers, named(free, names.CONDITION)))

        left_out = {}
        others = [name for name in free if name not in (failed, rul, *conditions)]
        for name in others:
            if given.signals is not None:
                left_out[name] = NOT_CHOSEN
            elif is_named(name, names.ANSWER):
                left_out[name] = ANSWER
            elif is_named(name, names.ROW_NUMBER):
                left_out[name] = ROW_NUMBERS
            elif not holds_numbers(name):
                left_out[name] = NO_NUMBERS
        signals = given.signals or tuple(name for name in others if name not in left_out)
        if not signals:
            raise InputError(f"{table.source} has no numeric column to use as a signal.")
        likely = () if failed else tuple(named(searched, names.LIKELY_FAILED))
        return cls(signals, conditions, failed, rul, likely, left_out)


def likely_conditions(fleet: Fleet) -> list[str]:
    """Signals named like a load or a speed, which change from row to row but not with age."""
    found = []
    age = fleet.time - fleet.unit_means(fleet.time)
    for name in named(fleet.columns.signals, names.LIKELY_CONDITION):
        values = fleet.signal(name)
        if np.isnan(values).mean() < 0.01:  # a row with no condition cannot be used
            change = np.nan_to_num(values - np.nanmean(values))
            change -= fleet.unit_means(change)
            if abs(age @ change) < STEADY * np.linalg.norm(age) * np.linalg.norm(change):
                found.append(name)
    return found if len(found) < len(fleet.columns.signals) else []
