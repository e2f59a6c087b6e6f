"""Finding which column is the unit, the time, a signal, a condition or the answer."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rulcore.arrays import FloatArray
from rulcore.errors import InputError, abridge
from rulcore.io.tables import Table

log = logging.getLogger(__name__)

# Each pattern is matched against a whole name, in lower case with its words joined by spaces.
_THING = "unit|engine|asset|machine|equipment|device|serial|component|specimen|battery|cell|case"
_CLOCK = "time|cycles?|age|hours?|days?|minutes?|seconds?|steps?"
UNIT_NAME = rf"({_THING})( ?(id|no|nr|num|number|name))?|id"
TIME_NAME = rf"t|((operating|running|elapsed|flight) )?({_CLOCK})( (in )?({_CLOCK}|[shd]|min|no))?"
CONDITION_NAME = r"((op|operational|operating) ?)?(setting|condition|regime)s?( ?\d+)?|op ?\d+"
RUL_NAME = (
    rf"(.* )?(rul|ttf|remaining( useful)? life|remaining ({_CLOCK})"
    rf"|(life|{_CLOCK}) (left|remaining|to failure))( .*)?"
)
CENSORED_NAME = r"(is )?censored"
FAILED_NAME = rf"((is|has) )?(failed|failure)|{CENSORED_NAME}"
OTHER_ANSWER_NAME = rf"{FAILED_NAME}|event|label ?\d*|life(time)?|(failure|max) ({_CLOCK})"
ROW_NUMBER_NAME = r"unnamed \d+|index"

YES = ("1", "true", "t", "yes", "y", "failed", "failure")
NO = ("", "0", "false", "f", "no", "n", "running", "suspended", "censored")


@dataclass(frozen=True)
class Roles:
    """Column names by role. `None` leaves a role to be found, or absent."""

    unit: str | None = None
    time: str | None = None
    signals: Sequence[str] | None = None
    conditions: Sequence[str] | None = None
    failed: str | None = None
    rul: str | None = None

    def taken(self) -> list[str]:
        single = (self.unit, self.time, self.failed, self.rul)
        return [*filter(None, single), *(self.signals or ()), *(self.conditions or ())]


def complete_roles(table: Table, given: Roles, find_outcomes: bool) -> Roles:
    """Fill in the roles that were not given, from the table's column names."""
    if repeated := [name for name, count in Counter(given.taken()).items() if count > 1]:
        raise InputError(f"Column {repeated[0]!r} is given two roles. Name it only once.")
    free = [name for name in table.names if name not in given.taken()]
    outcomes = free if find_outcomes else []
    marks = _named(outcomes, FAILED_NAME)
    labels = [name for name in _named(outcomes, RUL_NAME) if table.holds_numbers(name)]
    roles = replace(
        given,
        unit=given.unit or _only(table, _named(free, UNIT_NAME), "--unit"),
        time=given.time or _only(table, _named(free, TIME_NAME), "--time"),
        failed=given.failed or _only(table, marks, "--failed"),
        rul=given.rul or next(iter(labels), None),
        conditions=_named(free, CONDITION_NAME) if given.conditions is None else given.conditions,
    )
    if roles.time is None:
        raise InputError(
            f"{table.source}: cannot tell which column is the time. Name it with --time. "
            f"The columns are {abridge(table.names, 30)}."
        )
    return roles if roles.signals is not None else replace(roles, signals=_signals(table, roles))


def read_flags(table: Table, name: str) -> FloatArray:
    """One where a row is marked as failed, zero elsewhere. In `censored`, it is the reverse."""
    words = table.text(name).str.lower().str.removesuffix(".0")
    table.refuse(~words.isin(YES + NO).to_numpy(), name, "is not a failure mark. Use 1 and 0")
    return np.where(words.isin(NO if _named([name], CENSORED_NAME) else YES), 1.0, 0.0)


def _signals(table: Table, roles: Roles) -> list[str]:
    """Every numeric column that has no other role and does not give the answer away."""
    free = [name for name in table.names if name not in roles.taken()]
    answers = _named(free, f"{RUL_NAME}|{OTHER_ANSWER_NAME}")
    free = [name for name in free if name not in answers + _named(free, ROW_NUMBER_NAME)]
    signals = [name for name in free if table.holds_numbers(name)]
    if answers:
        log.warning(
            "%s: left out, as they may give the answer: %s.", table.source, abridge(answers)
        )
    if text := [name for name in free if name not in signals]:
        log.warning("%s: left out, as they hold no numbers: %s.", table.source, abridge(text))
    if not signals:
        raise InputError(f"{table.source} has no numeric column to use as a signal.")
    return signals


def _named(names: Sequence[str], pattern: str) -> list[str]:
    def words(name: str) -> str:
        camel_case_split = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
        return " ".join(re.findall(r"[^\W_]+", camel_case_split.lower()))

    return [name for name in names if re.fullmatch(pattern, words(name))]


def _only(table: Table, candidates: list[str], option: str) -> str | None:
    if len(candidates) > 1:
        names = " or ".join(map(repr, candidates))
        raise InputError(f"{table.source}: {names} could be {option}. Say which with {option}.")
    return candidates[0] if candidates else None
