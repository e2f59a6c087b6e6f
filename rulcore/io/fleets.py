"""From users' tables to a `Fleet`."""

import logging
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from rulcore.columns import Columns
from rulcore.errors import InputError, abridge
from rulcore.fleet import Fleet
from rulcore.io import outcomes
from rulcore.io.roles import Roles, complete_roles, read_flags
from rulcore.io.tables import Table, read_table

log = logging.getLogger(__name__)

Source = str | os.PathLike[str] | pd.DataFrame

CALENDAR_RATIO = 10  # of the earliest time to the longest record
SUMMARY_ROW = r"(?i)(grand |sub)?totals?:?|sum|average|mean"


def read_fleet(
    source: Source | Sequence[Source],
    *,
    unit: str | None = None,
    time: str | None = None,
    signals: Sequence[str] | None = None,
    conditions: Sequence[str] | None = None,
    threshold: float | None = None,
    failed: str | None = None,
    rul: str | None = None,
    like: Columns | None = None,
    in_service: bool = False,
) -> Fleet:
    """Read CSV, Parquet or C-MAPSS files, or a DataFrame. Columns not named are found by name.

    A unit fails at its last row, unless `rul` names a column of true remaining life, `threshold`
    gives the level of the first signal at failure, or `failed` names a column of marks.
    `like=model.columns` reads the columns that a model was fitted on. With `in_service`, every
    unit is taken as still running.
    """
    tables = _tables(source)
    given = Roles(unit, time, _listed(signals), _listed(conditions), failed, rul)
    if like is not None:
        given = _remembered(given, like, tables[0])
    if in_service:
        given = replace(given, failed=None, rul=None)
    roles = complete_roles(tables[0], given, find_outcomes=not in_service)
    if like is not None and time is None and roles.time != like.time:
        log.warning(
            "%s: taking %r for the model's %r. It must be in the same unit of time.",
            *(tables[0].source, roles.time, like.time),
        )
    rows = _merge(tables, roles)
    fleet = _assemble(rows, roles)

    limit = like.threshold if like else None
    if threshold is not None:
        if signals is None and len(fleet.columns.signals) > 1:
            raise InputError(
                f"{tables[0].source}: say with --signal which of "
                f"{abridge(fleet.columns.signals)} the threshold applies to."
            )
        limit = outcomes.orient_threshold(fleet, threshold)
    columns = replace(fleet.columns, threshold=limit, failed=given.failed, rul=given.rul)
    fleet = replace(fleet, columns=columns)
    if in_service:
        fleet = replace(fleet, failure_time=np.full(len(fleet.units), np.nan))
    else:
        fleet = _with_failures(fleet, rows, roles, given, tables[0].source)
        _warn_of_calendar_times(fleet, tables[0].source)
    if missing := np.isnan(fleet.signals).sum() + np.isnan(fleet.conditions).sum():
        log.warning("%s: %d readings are missing.", tables[0].source, missing)
    return fleet


def _tables(source: Source | Sequence[Source]) -> list[Table]:
    sources = [source] if isinstance(source, str | os.PathLike | pd.DataFrame) else source
    if not sources:
        raise InputError("Give at least one file to read.")
    return [
        Table.of(one, "DataFrame") if isinstance(one, pd.DataFrame) else read_table(Path(one))
        for one in sources
    ]


def _listed(names: Sequence[str] | None) -> Sequence[str] | None:
    return None if names is None else [names] if isinstance(names, str) else list(names)


def _remembered(given: Roles, like: Columns, table: Table) -> Roles:
    """Signals and conditions must keep their names; the other columns may be found anew."""

    def if_present(name: str | None) -> str | None:
        return name if name in table.names else None

    if not (given.failed or given.rul):
        given = replace(given, failed=if_present(like.failed), rul=if_present(like.rul))
    return replace(
        given,
        unit=given.unit or if_present(like.unit),
        time=given.time or if_present(like.time),
        signals=like.signals,
        conditions=like.conditions,
    )


def _merge(tables: list[Table], roles: Roles) -> pd.DataFrame:
    """The numbers of all tables, indexed and sorted by unit and time, one row for each pair."""
    parts = [_without_repeats(_numbers(table, roles), table, roles) for table in tables]
    rows = pd.concat(parts)
    if len(parts) > 1 and (clashes := _clashes(rows)).size:
        unit, time = clashes[0]
        files = [t.source for t, p in zip(tables, parts, strict=True) if (unit, time) in p.index]
        raise InputError(
            f"{abridge(files)} give different readings for unit {unit!r} at time {time:g}. "
            "If these are different units, give them different names."
        )
    rows = rows[~rows.index.duplicated()]
    units = pd.Index(sorted(rows.index.unique(0), key=_natural_order))
    unit, time = (rows.index.get_level_values(level) for level in (0, 1))
    return rows.iloc[np.lexsort([time, units.get_indexer(unit)])]


def _numbers(table: Table, roles: Roles) -> pd.DataFrame:
    assert roles.time is not None
    time = table.numbers(roles.time)
    table.refuse(~(time >= 0), roles.time, "is not an age of zero or more")
    if roles.unit is None:
        unit = pd.Series([Path(table.source.removesuffix(".gz")).stem] * len(time))
    else:
        unit = table.text(roles.unit)
        table.refuse((unit == "").to_numpy(), roles.unit, "is empty. Name the unit in every row")
        summary = unit.str.fullmatch(SUMMARY_ROW) & ~unit.duplicated(keep=False)
        table.refuse(summary.to_numpy(), roles.unit, "is a summary, not a unit. Remove the row")
    names = [*(roles.signals or ()), *(roles.conditions or ()), *filter(None, [roles.rul])]
    values = {name: table.numbers(name) for name in names}
    if roles.failed:
        values[roles.failed] = read_flags(table, roles.failed)
    return pd.DataFrame(values, index=pd.MultiIndex.from_arrays([unit, time]))


def _without_repeats(rows: pd.DataFrame, table: Table, roles: Roles) -> pd.DataFrame:
    if not (clashes := _clashes(rows)).size:
        return rows
    if roles.unit is None:
        raise InputError(
            f"{table.source}: times repeat, and no column is named like a unit. "
            f"Name it with --unit. The columns are {abridge(table.names, 30)}."
        )
    log.warning(
        "%s: averaged %d repeated readings, first that of unit %r at time %g.",
        *(table.source, len(clashes), *clashes[0]),
    )
    return rows.groupby(level=[0, 1]).mean()


def _clashes(rows: pd.DataFrame) -> pd.Index:
    """The pairs of unit and time that occur again with other readings."""
    repeats = rows[rows.index.duplicated(keep=False)]
    distinct = repeats.index[~repeats.reset_index(names=[0, 1]).duplicated().to_numpy()]
    return distinct[distinct.duplicated()]


def _assemble(rows: pd.DataFrame, roles: Roles) -> Fleet:
    """The fleet in which each unit's last row is its failure."""
    columns = Columns(
        signals=tuple(roles.signals or ()),
        conditions=tuple(roles.conditions or ()),
        unit=roles.unit or "unit",
        time=roles.time or "time",
    )
    lengths = rows.groupby(level=0, sort=False).size().to_numpy()
    time = rows.index.get_level_values(1).to_numpy()
    return Fleet(
        columns=columns,
        units=tuple(rows.index.unique(0)),
        lengths=lengths,
        failure_time=time[np.cumsum(lengths) - 1],
        time=time,
        signals=rows[list(columns.signals)].to_numpy(),
        conditions=rows[list(columns.conditions)].to_numpy(dtype=float),
    )


def _natural_order(name: str) -> tuple[str, str]:
    """Unit 2 comes before unit 10."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name), name


def _with_failures(
    fleet: Fleet, rows: pd.DataFrame, roles: Roles, given: Roles, source: str
) -> Fleet:
    """What the user asked for comes before what a column's name suggests."""
    threshold = fleet.columns.threshold
    evidence = {}
    if threshold:
        side = "rises" if threshold.rising else "falls"
        crossing = f"when {threshold.signal!r} {side} to {threshold.level:g}"
        evidence[crossing] = outcomes.failures_by_threshold(fleet, threshold)
    if roles.failed:
        marks = rows[roles.failed].to_numpy()
        evidence[f"as marked in {roles.failed!r}"] = outcomes.failures_by_flag(fleet, marks)
    failures = np.fmin.reduce(list(evidence.values())) if evidence else fleet.failure_time

    if roles.rul and (given.rul or not (threshold or given.failed)):
        try:
            labelled = outcomes.failures_by_rul(fleet, rows[roles.rul].to_numpy())
        except InputError as error:
            problem = f"{source}: column {roles.rul!r} is not the remaining life: {error}."
            if given.rul:
                raise InputError(f"{problem} Check --rul and --time.") from None
            log.warning("%s It is left out.", problem)
        else:
            # Labels are often counted back from the last row, even of a unit that still runs.
            still_running = np.isnan(failures) & (labelled <= fleet.time[fleet.last_rows])
            failures = np.where(still_running, np.nan, labelled)
            evidence[f"as {roles.rul!r} counts down"] = labelled
    log.info("%s: units fail %s", source, ", or ".join(evidence) or "at their last row")
    return replace(fleet, failure_time=failures)


def _warn_of_calendar_times(fleet: Fleet, source: str) -> None:
    first, last = fleet.time[fleet.first_rows], fleet.time[fleet.last_rows]
    if first.min() > CALENDAR_RATIO * np.max(last - first) > 0:
        log.warning(
            "%s: column %r starts at %g, far from zero. It must be each unit's age, not a date.",
            *(source, fleet.columns.time, first.min()),
        )
