"""A file of the true remaining life at each unit's last reading."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from rulcore.errors import InputError, abridge
from rulcore.fleet import Fleet
from rulcore.io.roles.names import ROW_NUMBER, is_named
from rulcore.io.tables.files import read_table


def with_truth(fleet: Fleet, path: Path) -> Fleet:
    """The file has one value per unit, in the sorted order of the units; or a unit and a value."""
    table = read_table(path)
    names = [name for name in table.names if not is_named(name, ROW_NUMBER)]
    if len(names) not in (1, 2):
        raise InputError(f"{path} must have one column of remaining life, or the unit and then it.")
    rul = table.numbers(names[-1])
    table.refuse(~(rul >= 0), names[-1], "is not a remaining life of zero or more")
    if len(rul) != len(fleet.units):
        raise InputError(
            f"{path} has {len(rul)} values, but the fleet has {len(fleet.units)} units. "
            "Give the truth file that belongs to these readings."
        )
    if len(names) == 2:
        by_unit = dict(zip(table.text(names[0]), rul, strict=True))
        if missing := [unit for unit in fleet.units if unit not in by_unit]:
            raise InputError(f"{path} has no row for unit {abridge(missing)}.")
        rul = np.array([by_unit[unit] for unit in fleet.units])
    return replace(fleet, failure_time=fleet.time[fleet.last_rows] + rul)
