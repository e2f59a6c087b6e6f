"""Which of the columns that are named or written like a time is the one."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from rulcore.arrays import FloatArray, IntArray
from rulcore.errors import InputError
from rulcore.io.roles import names
from rulcore.io.roles.names import named
from rulcore.io.roles.structure import MOSTLY, distinct_share
from rulcore.io.tables import dates
from rulcore.io.tables.dates import holds_dates, holds_durations
from rulcore.io.tables.table import Table

AGEING = 0.9  # of the steps from one date to the next, in which an age must not fall
WITH_A_YEAR = r".{0,20}[ ,./-](?:19|20)[0-9]{2}(?: .*)?"


def named_times(table: Table, free: Sequence[str], unit: IntArray) -> list[str]:
    """An age comes before a date, if it rises with the date and tells a unit's rows apart."""
    clocks = [name for name in named(free, names.TIME) if not names.only_sounds_like_time(name)]
    dated = [name for name in free if holds_dates(table, name)]
    like_dates = [name for name in named(free, names.DATE) if name.lower() != "data"]

    def ages(among: Sequence[str]) -> list[str]:
        numeric = filter(table.holds_numbers, among)
        return [n for n in numeric if not dated or any(_ages(table, n, d, unit) for d in dated)]

    ranks = [
        ages(clocks),
        dated,
        [n for n in like_dates if table.holds_numbers(n)],
        [n for n in clocks if holds_durations(table, n)],
        ages(named(free, names.USAGE)),
    ]
    # What is left is unreadable, and is chosen so that the user is asked for its form.
    unread = clocks or like_dates or [n for n in free if has_years(table, n)]
    ranks = [rank for rank in ranks if rank] or [[n for n in unread if len(table.sample(n))]]
    candidates = [name for rank in ranks for name in rank]
    if len(candidates) < 2:
        return candidates
    shares = {name: distinct_share(unit, ticks(table, name)) for name in candidates}
    telling = ([n for n in rank if shares[n] >= MOSTLY * max(shares.values())] for rank in ranks)
    return next(filter(None, telling))


def has_years(table: Table, name: str) -> bool:
    """Text such as `20. Mär 2025`."""
    return not table.holds_numbers(name) and table.mostly(name, f"[0-9]{{1,2}}{WITH_A_YEAR}")


def ticks(table: Table, name: str) -> FloatArray:
    """Numbers in the order of the times. Unreadable dates count up as they first appear."""
    if table.holds_numbers(name):
        return table.numbers(name)
    if holds_dates(table, name):
        with suppress(InputError):
            order = dates.date_order([table], name, otherwise=dates.DAY_FIRST)
            return dates.read_dates(table, name, order) + seconds_of_day(table, name)
    return table.labels(name)[0].astype(float)


def time_of_day(table: Table, date: str) -> str | None:
    """The column that gives the hour, if `date` gives just the day."""
    if not holds_dates(table, date) or table.mostly(date, r".*[0-9]:[0-9].*"):
        return None
    for name in named(table.names, names.TIME_OF_DAY):
        if name != date and (holds_durations(table, name) or _holds_hours(table, name)):
            return name
    return None


def seconds_of_day(table: Table, date: str) -> FloatArray | float:
    if (hour := time_of_day(table, date)) is None:
        return 0.0
    if holds_durations(table, hour):
        return dates.read_durations(table, hour)
    table.refuse(np.isnan(table.numbers(hour)), hour, "is not an hour. Give one in every row")
    return 3600 * table.numbers(hour)


def with_joined_date(table: Table, taken: Sequence[str]) -> Table:
    """Columns for the year, the month and the day become one, unless the user gave them roles."""
    parts = {part: named(table.names, pattern) for part, pattern in names.DATE_PARTS.items()}
    found = {part: own[0] for part, own in parts.items() if len(own) == 1 and own[0] not in taken}
    if not {"year", "month"} <= found.keys() or table.find("date"):
        return table
    if not all(map(table.holds_numbers, found.values())):
        return table
    numbers = pd.DataFrame({"day": 1} | {part: table.numbers(n) for part, n in found.items()})
    joined = pd.to_datetime(numbers, errors="coerce").to_numpy()
    table.refuse(np.isnat(joined), found["year"], "with its month and day is not a date")
    return replace(table, frame=table.frame.drop(columns=list(found.values())).assign(date=joined))


def _holds_hours(table: Table, name: str) -> bool:
    is_hour = names.is_named(name, names.DATE_PARTS["hour"])
    return is_hour and table.holds_numbers(name) and not (table.numbers(name) > 24).any()


def _ages(table: Table, name: str, date: str, unit: IntArray) -> bool:
    """Unlike the hours run on each day, or the duration of a cycle."""
    age, when = table.numbers(name), ticks(table, date)
    order = np.lexsort((age, when, unit))
    later = (np.diff(unit[order]) == 0) & (np.diff(when[order]) > 0)
    falls = np.diff(age[order])[later] < 0
    return name != time_of_day(table, date) and falls.sum() <= (1 - AGEING) * len(falls)
