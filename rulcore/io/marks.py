"""A column that says which units have failed."""

import logging
from contextlib import suppress

import numpy as np

from rulcore.arrays import FloatArray, IntArray
from rulcore.errors import InputError, abridge
from rulcore.fleet import Fleet
from rulcore.io.roles import names
from rulcore.io.tables.dates import holds_dates
from rulcore.io.tables.table import Table

log = logging.getLogger(__name__)

BROKEN = {"failed", "failure", "fail", "broken", "ausgefallen", "defekt"}
RETIRED = {"removed", "replaced", "retired", "scrapped", "decommissioned"}
SOUND = {"", "running", "operating", "ok", "normal", "healthy", "active", "in service"}
NOT_FAILED = {*SOUND, *RETIRED, "suspended", "suspension", "censored"}
YES = {"1", "true", "t", "yes", "y", "x", "ja", "wahr", "oui", "vrai", "si", "sí"}
NO = {"", "0", "false", "f", "no", "n", "nein", "falsch", "non", "faux", "-", "nan"}


def read_marks(table: Table, name: str) -> FloatArray:
    """One where a row is marked as failed, zero elsewhere. In `censored`, it is the reverse."""
    codes, words = _words(table, name)
    if holds_dates(table, name):
        return np.array([word not in NO for word in words], dtype=float)[codes]
    if unknown := sorted(set(words) - BROKEN - NOT_FAILED - YES - NO):
        if not BROKEN & set(words):
            table.refuse(np.isin(words, unknown)[codes], name, "is not a failure mark. Use 1 and 0")
        others = abridge(list(map(repr, unknown)))
        log.warning("%s: in %r, %s is taken as not failed.", table.source, name, others)
    failed = BROKEN | (NO if names.is_named(name, names.CENSORED) else YES)
    return np.array([word in failed for word in words], dtype=float)[codes]


def read_endings(table: Table, name: str) -> FloatArray:
    """One where a row says that its unit is out of service. It never refuses a forecast."""
    codes, words = _words(table, name)
    if not (BROKEN | RETIRED) & set(words):
        with suppress(InputError):
            return read_marks(table, name)
    return np.array([word in BROKEN | RETIRED for word in words], dtype=float)[codes]


def could_mark_failures(table: Table, name: str) -> bool:
    """In survival tables an `event` of 1 is a failure. A `status` of 1 could be anything."""
    words = set(_words(table, name)[1])
    known = NOT_FAILED | YES | NO if names.is_named(name, "event") else NOT_FAILED
    return says_broken(table, name) or words <= known


def says_broken(table: Table, name: str) -> bool:
    return bool(BROKEN & set(_words(table, name)[1]))


def looks_like_marks(fleet: Fleet, signal: str) -> bool:
    """Two values, of which one comes only in some units' last rows; or a status for each unit."""
    values = fleet.signal(signal)
    if len(fleet) < 3 * len(fleet.units) or not np.isin(np.nan_to_num(values), (0, 1, 2)).all():
        return False
    values = np.nan_to_num(values)
    earlier, last = np.delete(values, fleet.last_rows), values[fleet.last_rows]
    if not np.ptp(last) or len(np.unique(values)) != 2:
        return False
    suggestive = names.is_named(signal, names.LIKELY_FAILED)
    if not np.ptp(earlier):
        return suggestive or (last != earlier[0]).sum() > 1
    return suggestive and bool((values == last[fleet.unit_index]).all())


def _words(table: Table, name: str) -> tuple[IntArray, list[str]]:
    codes, labels = table.labels(name)
    words = [label.lower().removesuffix(".0") for label in labels]
    if "t" not in words and {"", "s"} & set(words):  # F and S, as in reliability tables
        words = [{"f": "failed", "s": "suspended"}.get(word, word) for word in words]
    return codes, words
