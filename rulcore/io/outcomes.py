"""Whether and when each unit failed: from a threshold, marks, dates or the remaining life."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from rulcore.arrays import FloatArray
from rulcore.columns import Threshold
from rulcore.errors import InputError
from rulcore.fleet import Fleet
from rulcore.io.clock import Clock
from rulcore.io.marks import could_mark_failures, looks_like_marks, read_marks, says_broken
from rulcore.io.options import FleetOptions
from rulcore.io.roles.measurements import Measurements
from rulcore.io.rows import ColumnReader, Rows
from rulcore.io.tables.dates import holds_dates
from rulcore.io.tables.table import Table

log = logging.getLogger(__name__)

AT_LAST_ROW = "at their last row"


@dataclass(frozen=True)
class Outcomes:
    """The columns that say when units fail."""

    given: FleetOptions
    clock: Clock
    marks: str | None
    marks_are_dates: bool
    marks_are_doubtful: bool  # the name could mean something else
    rul: str | None

    @classmethod
    def of(cls, table: Table, found: Measurements, given: FleetOptions, clock: Clock) -> "Outcomes":
        likely = (name for name in found.likely_marks if could_mark_failures(table, name))
        marks = found.failed or next(likely, None)
        dated = bool(marks and clock.kind == "dates" and holds_dates(table, marks))
        doubtful = bool(marks and marks != found.failed and not says_broken(table, marks))
        return cls(given, clock, marks, dated, doubtful, found.rul)

    @property
    def readers(self) -> dict[str, ColumnReader]:
        readers: dict[str, ColumnReader] = {self.rul: Table.numbers} if self.rul else {}
        if self.marks:
            readers[self.marks] = self.clock.dates if self.marks_are_dates else read_marks
        return readers

    def applied(
        self, fleet: Fleet, rows: Rows, left_out: dict[str, str], source: str
    ) -> tuple[Fleet, str, dict[str, str]]:
        """The fleet with its failures, the rule in words, and the columns that are still left out.

        What the user asked for comes before what a column's name suggests.
        """
        given, threshold, evidence = self.given, fleet.columns.threshold, {}
        if threshold:
            side = "rises" if threshold.rising else "falls"
            crossing = f"when {threshold.signal!r} {side} to {threshold.level:g}"
            evidence[crossing] = failures_by_threshold(fleet, threshold)
        if (
            self.marks
            and (marked := self._marked(fleet, rows.values[self.marks], source)) is not None
        ):
            evidence[f"as marked in {self.marks!r}"] = marked
            left_out = {name: why for name, why in left_out.items() if name != self.marks}
        last_seen = fleet.time[fleet.last_rows]
        failures = np.fmin.reduce(list(evidence.values())) if evidence else last_seen

        if self.rul and (threshold or given.failed) and not given.rul:
            left_out = left_out | {self.rul: "it gives the answer"}
        elif self.rul:
            try:
                labelled = failures_by_rul(fleet, rows.values[self.rul])
            except InputError as error:
                problem = f"is not the remaining life: {error}"
                if given.rul:
                    remedy = "Check --rul and --time"
                    raise InputError(f"{source}: {self.rul!r} {problem}. {remedy}.") from None
                left_out = left_out | {self.rul: f"it {problem}"}
            else:
                # Labels are often counted back from the last row, even of a unit that still runs.
                failures = np.where(np.isnan(failures) & (labelled <= last_seen), np.nan, labelled)
                evidence[f"as {self.rul!r} counts down"] = labelled
        if not evidence and given.signals is None:
            _refuse_unnamed_marks(fleet, source)
        rule = ", or ".join(evidence) or AT_LAST_ROW
        return replace(fleet, failure_time=failures), rule, left_out

    def _marked(self, fleet: Fleet, marks: FloatArray, source: str) -> FloatArray | None:
        if self.marks_are_dates and fleet.calendar:
            return np.maximum(fleet.calendar.ages(np.fmin.reduceat(marks, fleet.first_rows)), 0)
        failures = failures_by_flag(fleet, marks)
        if (early := (failures < fleet.time[fleet.last_rows]).sum()) and not self.given.failed:
            if self.marks_are_doubtful:
                return None
            log.warning(
                "%s: %d units have readings after their first mark in %r, and fail at that mark. "
                "If it marks the approach of a failure, rename it `label`. If the parts were "
                "renewed, give each life a name of its own.",
                *(source, early, self.marks),
            )
        return None if self.marks_are_doubtful and not marks.any() else failures


def _refuse_unnamed_marks(fleet: Fleet, source: str) -> None:
    for name in fleet.columns.signals:
        if looks_like_marks(fleet, name):
            raise InputError(
                f"{source}: {name!r} looks as if it marks the failed units. If a 1 does, name it "
                "with --failed. If it does not, choose the signals with --signal."
            )


def orient_threshold(fleet: Fleet, level: float) -> Threshold:
    """The threshold on the first signal, approached from the side on which units start."""
    values = fleet.signals[:, 0]
    starts = [known[0] for span in fleet.spans() if (known := _known(values[span])).size]
    if not starts:
        raise InputError(f"Signal {fleet.columns.signals[0]!r} has no readings.")
    return Threshold(fleet.columns.signals[0], level, rising=bool(np.median(starts) < level))


def failures_by_threshold(fleet: Fleet, threshold: Threshold) -> FloatArray:
    values = fleet.signal(threshold.signal)
    return np.array([threshold.crossing_time(fleet.time[s], values[s]) for s in fleet.spans()])


def failures_by_flag(fleet: Fleet, flags: FloatArray) -> FloatArray:
    """A unit marked throughout fails at its last row; any other, at its first marked row."""
    failures = np.full(len(fleet.units), np.nan)
    for index, span in enumerate(fleet.spans()):
        marked = flags[span] > 0
        if marked.any():
            failures[index] = fleet.time[span][-1 if marked.all() else marked.argmax()]
    return failures


def failures_by_rul(fleet: Fleet, rul: FloatArray) -> FloatArray:
    """Time plus remaining life, which must agree along each unit. Capped labels are passed over."""
    top = np.nanmax(rul, initial=0.0)
    if top > 0 and ((rul[1:] == top) & (rul[:-1] == top) & (np.diff(fleet.unit_index) == 0)).any():
        rul = np.where(rul == top, np.nan, rul)
    failures = np.full(len(fleet.units), np.nan)
    for index, span in enumerate(fleet.spans()):
        time, left = fleet.time[span], rul[span]
        after_failure = np.cumsum(left <= 0) > 1
        if (ends := _known((time + left)[~after_failure])).size:
            rounding = np.diff(time).max(initial=0.0)
            if np.ptp(ends) > rounding:
                raise InputError(
                    f"time plus remaining life runs from {ends.min():g} to {ends.max():g} in unit "
                    f"{fleet.units[index]!r}, and should stay the same"
                )
            failures[index] = max(ends[-1], time[0])
    return failures


def _known(values: FloatArray) -> FloatArray:
    return values[~np.isnan(values)]
