"""Dates and timestamps, as seconds since 1970."""

import re
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rulcore.arrays import FloatArray
from rulcore.errors import InputError
from rulcore.io.tables.numbers import MISSING
from rulcore.io.tables.table import Table

if TYPE_CHECKING:
    from rulcore.io.tables.numbers import Text

DAY_FIRST, MONTH_FIRST = ORDERS = ("day-first", "month-first")

_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_YEAR_FIRST = r"([0-9]{4})[-/.年]([0-9]{1,2})[-/.月]([0-9]{1,2})日?"
_YEAR_LAST = r"([0-9]{1,2})[-/.]([0-9]{1,2})[-/.]([0-9]{4}|[0-9]{2})\b"
_WEEKDAY = r"(?:(?i:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_MONTH_NAMED = rf"{_WEEKDAY}(?:[0-9]{{1,2}}[- ]?{_MONTH}[- ]?|{_MONTH} [0-9]{{1,2}},? )[0-9]{{2,4}}"
_COMPACT = r"[0-9]{8}T[0-9]{4}"
_REST = r"(?:[^0-9].*)?"
DATE = (
    rf"(?:{_YEAR_FIRST}|{_YEAR_LAST}|{_MONTH_NAMED}){_REST}|{_COMPACT}.*|[12][0-9]{{3}}-[01][0-9]"
)
CLOCK = r"[0-9]+:[0-5][0-9](?::[0-5][0-9](?:[.,][0-9]+)?)?(?: ?[AaPp][Mm])?"
ZONED = r".*[0-9]:?[0-9]{2}(?:[.,][0-9]+)? ?(?:Z|UTC|GMT|[-+][0-9]{2}(?::?[0-9]{2})?)"

DAY = 86400.0
# Dates that are written as numbers, each kind by its range from about 1980 to 2100
SPREADSHEET_DAYS, SPREADSHEET_DAY_OF_1970 = (29_000, 73_000), 25569
UNIX_SECONDS = (3e8, 4.1e9)
YEAR_MONTH_DAY = (19_800_101, 21_000_101)


def holds_dates(table: Table, name: str) -> bool:
    return table.column(name).dtype.kind == "M" or table.mostly(name, DATE)


def holds_durations(table: Table, name: str) -> bool:
    """Such as 12:30:00, which may be a time of day too."""
    return table.column(name).dtype.kind == "m" or table.mostly(name, CLOCK)


def is_zoned(table: Table, name: str) -> bool:
    return table.mostly(name, ZONED) and table.mostly(name, ".*[:T].*")


def date_order(tables: Sequence[Table], name: str, otherwise: str | None = None) -> str | None:
    """Whether the day or the month comes first in dates such as 03/04/2024; None if in neither."""
    first, second = [], []
    for table in tables:
        if table.column(name).dtype.kind != "M":
            days = table.text(name).str.replace(r"[ T].*", "", regex=True).unique()
            for found in filter(None, (re.match(_YEAR_LAST, day) for day in days)):
                first.append(int(found[1]))
                second.append(int(found[2]))
    if not first:
        return None
    if max(first) > 12 or max(second) > 12:
        return DAY_FIRST if max(first) > 12 else MONTH_FIRST
    if otherwise not in ORDERS and first != second:
        tables[0].refuse(
            tables[0].text(name).str.match(_YEAR_LAST),
            name,
            "could have the day or the month first. "
            f"Say which with --date-format {DAY_FIRST} or --date-format {MONTH_FIRST}",
        )
    return otherwise if otherwise in ORDERS else None


def read_dates(table: Table, name: str, date_format: str | None) -> FloatArray:
    """NaN for an empty cell. `date_format` is one of `ORDERS`, or made of codes such as %d."""
    column = table.column(name)
    if column.dtype.kind == "M":
        return _seconds(pd.to_datetime(column, utc=True))
    text = table.text(name)
    text = text.mask(text.str.fullmatch(MISSING), "")
    if date_format and date_format not in ORDERS:
        try:
            seconds = _parsed(text, date_format)
        except (ValueError, re.error) as error:
            raise InputError(f"--date-format {date_format!r}: {error}") from None
        complaint = f"is not a date of the form {date_format}. Check --date-format"
    else:
        table.refuse(
            text.str.match(r"[0-9]{2}-[0-9]{2}-[0-9]{2}\b") & (date_format is None),
            name,
            "could have the year first or last. Give its form, as --date-format %y-%m-%d",
        )
        seconds = _guessed(text, date_format != MONTH_FIRST)
        complaint = "is not a date. Correct it, or give its form, as --date-format '%d.%m.%Y %H:%M'"
    table.refuse(np.isnan(seconds) & (text != "").to_numpy(), name, complaint)
    if (zoned := text.str.fullmatch(ZONED) & text.str.contains("[:T]")).any():
        table.refuse(~zoned & (text != ""), name, "has no time zone, and others have. Add it")
    return seconds


def read_durations(table: Table, name: str) -> FloatArray:
    if table.column(name).dtype.kind == "m":
        return table.column(name).dt.total_seconds().to_numpy(float, na_value=np.nan)
    text = table.text(name)
    table.refuse(~text.str.fullmatch(CLOCK), name, "is not a time such as 12:30:00")
    digits = text.str.replace(",", ".").str.rstrip("AaPpMm ")
    parts = digits.str.split(":", expand=True).astype(float).fillna(0)
    seconds = parts.to_numpy() @ np.array([3600.0, 60.0, 1.0])[: parts.shape[1]]
    of_half_a_day = seconds % (DAY / 2) + DAY / 2 * text.str.contains("[Pp]").to_numpy()
    return np.where(text.str.contains("[Mm]"), of_half_a_day, seconds)


def numbers_as_dates(values: FloatArray, named_as_date: bool) -> FloatArray | None:
    """Unix time; and under a name such as `date`, a spreadsheet's day numbers or 20240131 too."""
    known = values[~np.isnan(values)]

    def within(ends: tuple[float, float], scale: float = 1.0) -> bool:
        return bool(known.size and scale * ends[0] <= known.min() <= known.max() <= scale * ends[1])

    for scale in (1, 1e3, 1e6, 1e9):
        if within(UNIX_SECONDS, scale) and (named_as_date or np.ptp(known) < known.min() / 2):
            return values / scale
    if named_as_date and within(SPREADSHEET_DAYS):
        return np.round((values - SPREADSHEET_DAY_OF_1970) * DAY)
    if named_as_date and within(YEAR_MONTH_DAY):
        return _parsed(pd.Series(values).astype("str").str.removesuffix(".0"), "%Y%m%d")
    return None


def _guessed(text: "Text", day_first: bool) -> FloatArray:
    """Most forms are rewritten to ISO 8601, which is quick to parse."""
    rewrites = {
        r"^([0-9]{1,2}[-/.][0-9]{1,2}[-/.])([0-6][0-9])\b": r"\g<1>20\2",
        r"^([0-9]{1,2}[-/.][0-9]{1,2}[-/.])([7-9][0-9])\b": r"\g<1>19\2",
        f"^{_YEAR_LAST}": r"\3-\2-\1" if day_first else r"\3-\1-\2",
        rf"^{_YEAR_FIRST}[-._ ]([0-9]{{2}})[-.]([0-9]{{2}})[-.]([0-9]{{2}})$": r"\1-\2-\3 \4:\5:\6",
        f"^{_YEAR_FIRST}": r"\1-\2-\3",
    }
    codes, distinct = pd.factorize(text)
    iso = pd.Series(distinct)
    for pattern, replacement in rewrites.items():
        iso = iso.str.replace(pattern, replacement, regex=True)
    iso = iso.where(iso.str.fullmatch(DATE), "")  # pandas would take "now" or "2024" too
    seconds = _parsed(iso, "ISO8601")
    # The lenient parser would mend a month of 13 by swapping it with the day.
    other = np.isnan(seconds) & ~iso.str.match(r"$|[0-9]{4}-(?:1[3-9]|[2-9][0-9])-").to_numpy()
    seconds[other] = _parsed(iso[other], "mixed")
    return seconds[codes]


def _parsed(text: "Text", form: str) -> FloatArray:
    with warnings.catch_warnings(action="ignore"):
        return _seconds(pd.to_datetime(text, format=form, utc=True, errors="coerce"))


def _seconds(dates: "pd.Series[Any]") -> FloatArray:
    since_1970 = dates.dt.tz_localize(None).to_numpy("datetime64[us]") - np.datetime64(0, "us")
    return since_1970 / np.timedelta64(1, "s")
